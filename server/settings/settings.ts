import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import {
  defaultPreferences,
  Preferences,
  type PreferencesChange,
  withKnownPassword,
} from "../../contract/preferences.ts";
import { inTransaction } from "./transaction.ts";

const Rows = z.array(z.object({ key: z.string(), value: z.string() }));

/** What admins have saved, over the config file's `settings`, over the defaults. */
export class Settings {
  readonly #database: DatabaseSync;
  readonly #configured: Preferences;
  #current: Preferences;

  constructor(database: DatabaseSync, configured: PreferencesChange = {}) {
    this.#database = database;
    this.#configured = { ...defaultPreferences, ...configured };
    this.#current = this.#read();
  }

  get current(): Preferences {
    return this.#current;
  }

  /** Only what differs from the config file is stored, so that the rest still follows the file. */
  change(change: PreferencesChange): void {
    const wanted = Preferences.parse({ ...this.#current, ...change });
    wanted.proxy &&= withKnownPassword(wanted.proxy, this.#current.proxy);
    const configured = new Map(Object.entries(this.#configured));
    const own = Object.entries(wanted).filter(
      ([key, to]) => JSON.stringify(to) !== JSON.stringify(configured.get(key)),
    );
    inTransaction(this.#database, () => {
      this.#database.exec("DELETE FROM settings");
      const insert = this.#database.prepare("INSERT INTO settings (key, value) VALUES (?, ?)");
      for (const [key, value] of own) insert.run(key, JSON.stringify(value));
    });
    this.#current = wanted;
  }

  /** Back to the config file's values. */
  reset(): void {
    this.#database.exec("DELETE FROM settings");
    this.#current = this.#configured;
  }

  #read(): Preferences {
    const rows = Rows.parse(this.#database.prepare("SELECT key, value FROM settings").all());
    const saved = Object.fromEntries(rows.map(({ key, value }) => [key, JSON.parse(value)]));
    return z.object(Preferences.shape).parse({ ...this.#configured, ...saved });
  }
}

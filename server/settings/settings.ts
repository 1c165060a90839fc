import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import {
  defaultPreferences,
  hiddenSecret,
  Preferences,
  type PreferencesChange,
  withoutPassword,
} from "../../contract/preferences.ts";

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
    wanted.proxy &&= this.#withKnownPassword(wanted.proxy);
    const configured = new Map(Object.entries(this.#configured));
    const own = Object.entries(wanted).filter(
      ([key, to]) => JSON.stringify(to) !== JSON.stringify(configured.get(key)),
    );
    this.#database.exec("BEGIN; DELETE FROM settings");
    try {
      const insert = this.#database.prepare("INSERT INTO settings (key, value) VALUES (?, ?)");
      for (const [key, value] of own) insert.run(key, JSON.stringify(value));
      this.#database.exec("COMMIT");
    } finally {
      if (this.#database.isTransaction) this.#database.exec("ROLLBACK");
    }
    this.#current = wanted;
  }

  /** Back to the config file's values. */
  reset(): void {
    this.#database.exec("DELETE FROM settings");
    this.#current = this.#configured;
  }

  /** A form sends back what it was shown. The stored password never moves to another address. */
  #withKnownPassword(proxy: string): string {
    if (new URL(proxy).password !== hiddenSecret) return proxy;
    const known = this.#current.proxy;
    if (known && withoutPassword(known) === withoutPassword(proxy)) return known;
    throw new SalvorError("BadRequest", `The proxy has changed. Type its password in place of ${hiddenSecret}.`);
  }

  #read(): Preferences {
    const rows = Rows.parse(this.#database.prepare("SELECT key, value FROM settings").all());
    const saved = Object.fromEntries(rows.map(({ key, value }) => [key, JSON.parse(value)]));
    return z.object(Preferences.shape).parse({ ...this.#configured, ...saved });
  }
}

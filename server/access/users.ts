import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import { generatePassword, hashPassword, verifyPassword } from "./passwords.ts";

const firstUser = "admin";
const HashRow = z.object({ password_hash: z.string() }).optional();

export class Users {
  readonly #database: DatabaseSync;

  constructor(database: DatabaseSync) {
    this.#database = database;
  }

  /**
   * Gives admin `password`. Without one, a stored password stays; with neither, one is generated and returned,
   * and only its hash is kept.
   */
  async ensureAdmin(password: string | undefined): Promise<string | undefined> {
    if (password !== undefined) {
      const isStored = this.#hashOf(firstUser) !== undefined && (await this.verify(firstUser, password));
      if (!isStored) await this.#setPassword(firstUser, password);
      return undefined;
    }
    if (this.#hashOf(firstUser) !== undefined) return undefined;
    const generated = generatePassword();
    await this.#setPassword(firstUser, generated);
    return generated;
  }

  verify(username: string, password: string): Promise<boolean> {
    return verifyPassword(password, this.#hashOf(username));
  }

  #hashOf(username: string): string | undefined {
    const row = this.#database.prepare("SELECT password_hash FROM users WHERE name = ?").get(username);
    return HashRow.parse(row)?.password_hash;
  }

  /** REPLACE deletes the old row, and with it every session that the old password opened. */
  async #setPassword(username: string, password: string): Promise<void> {
    const hash = await hashPassword(password);
    this.#database.prepare("REPLACE INTO users (name, password_hash) VALUES (?, ?)").run(username, hash);
  }
}

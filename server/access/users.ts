import type { DatabaseSync, StatementSync } from "node:sqlite";
import { z } from "zod";
import { firstUser, Limit, type NewUser, Role, SignInMode, type User, type UserChange } from "../../contract/access.ts";
import { SalvorError } from "../../contract/errors.ts";
import { displayName, isWithin } from "../../contract/names.ts";
import type { Leases } from "./leases.ts";
import { generatePassword, hashPassword, verifyPassword } from "./passwords.ts";
import { StoredFlag } from "./rows.ts";

const columns = "name AS username, role, limits, source, role_is_managed AS roleIsManaged, narrowed_at AS narrowedAt";
const Limits = z.array(Limit).nullable();
const UserRow = z.object({
  username: z.string(),
  role: Role,
  limits: z.string().transform((text) => Limits.parse(JSON.parse(text))),
  source: SignInMode,
  roleIsManaged: StoredFlag,
  narrowedAt: z.number(),
});
type StoredUser = z.infer<typeof UserRow>;
type CredentialTable = "sessions" | "tokens" | "s3_keys" | "shares";
const HashRow = z.object({ password_hash: z.string() }).optional();

function refuseLimitedAdmin(role: Role, limits: Limit[] | null | undefined): void {
  if (role !== "admin" || !limits) return;
  throw new SalvorError("BadRequest", "An admin could lift any limit, so cannot have one. Choose editor instead.");
}

function narrows(before: Limit[] | null, after: Limit[] | null): boolean {
  if (after === null) return false;
  const isKept = (old: Limit): boolean =>
    after.some(({ location, path }) => location === old.location && isWithin(old.path, path));
  return before === null || !before.every(isKept);
}

export class Users {
  readonly #database: DatabaseSync;
  readonly #leases: Leases;
  readonly #sources: SignInMode[];
  readonly #find: StatementSync;

  /** `sources` are the ways to sign in that are switched on. A user of another has no rights meanwhile. */
  constructor(database: DatabaseSync, leases: Leases, sources: SignInMode[]) {
    this.#database = database;
    this.#leases = leases;
    this.#sources = sources;
    this.#find = database.prepare(`SELECT ${columns} FROM users WHERE name = ? AND NOT removed`);
  }

  /**
   * Makes admin an admin with `password`, which is the way back in when every password is lost. Without one, stored
   * users stay as they are; if no admin is among them, a password is generated and returned.
   */
  async ensureAdmin(password: string | undefined): Promise<string | undefined> {
    if (!this.#sources.includes("password")) return undefined;
    if (password === undefined && this.#admins().some(({ source }) => source === "password")) return undefined;
    const isStored = password !== undefined && this.find(firstUser) && (await this.verify(firstUser, password));
    const chosen = password ?? generatePassword();
    if (!isStored) {
      this.#database
        .prepare(
          `INSERT INTO users (name, password_hash) VALUES (?1, ?2) ON CONFLICT DO UPDATE
           SET password_hash = ?2, source = 'password', subject = NULL, role_is_managed = 0, removed = 0`,
        )
        .run(firstUser, await hashPassword(chosen));
      this.revoke(firstUser, ["sessions", "tokens", "s3_keys"]);
    }
    this.#database.prepare("UPDATE users SET role = 'admin', limits = 'null' WHERE name = ?").run(firstUser);
    return password === undefined ? chosen : undefined;
  }

  find(username: string): StoredUser | undefined {
    const row = this.#find.get(username);
    return row && UserRow.parse(row);
  }

  findActive(username: string): StoredUser | undefined {
    const user = this.find(username);
    return user && this.#sources.includes(user.source) ? user : undefined;
  }

  get(username: string): StoredUser {
    const user = this.find(username);
    if (user) return user;
    throw new SalvorError(
      "NotFound",
      `There is no user "${displayName(username)}". List the users to see who there is.`,
    );
  }

  list(): User[] {
    const rows = this.#database.prepare(`SELECT ${columns} FROM users WHERE NOT removed ORDER BY name`).all();
    return z.array(UserRow).parse(rows);
  }

  async verify(username: string, password: string): Promise<boolean> {
    const hash = this.#hashOf(username);
    // Read again, since the password may have been replaced during the check.
    return (await verifyPassword(password, hash)) && hash === this.#hashOf(username);
  }

  async add({ username, role, limits, password }: NewUser): Promise<User> {
    refuseLimitedAdmin(role, limits);
    const source = this.#sources.find((one) => (one === "password") === (password !== undefined));
    if (!source) {
      const why = password === undefined ? "A user needs a password. Give one." : "Passwords are off. Leave it out.";
      throw new SalvorError("BadRequest", why);
    }
    const hash = password === undefined ? "" : await hashPassword(password);
    if (this.find(username)) {
      throw new SalvorError("Conflict", `There is a user "${username}" already. Choose another name.`);
    }
    this.#database
      .prepare("REPLACE INTO users (name, password_hash, role, limits, source, narrowed_at) VALUES (?, ?, ?, ?, ?, ?)")
      .run(username, hash, role, JSON.stringify(limits), source, Date.now());
    return this.get(username);
  }

  async change(username: string, { password, ...change }: UserChange): Promise<User> {
    // Nothing waits from here on, so two admins cannot demote each other at once.
    const hash = password === undefined ? undefined : await hashPassword(password);
    const user = this.get(username);
    const { role = user.role, limits = role === "admin" ? null : user.limits } = change;
    refuseLimitedAdmin(role, limits);
    if (role !== user.role && user.roleIsManaged) {
      throw new SalvorError("Conflict", `The role of "${username}" comes from their groups. Change those instead.`);
    }
    if (role !== "admin") this.#keepAnAdminBesides(user);
    if (hash !== undefined) this.#setHash(user, hash, ["sessions", "tokens", "s3_keys"]);
    this.#database
      .prepare("UPDATE users SET role = ?, limits = ?, narrowed_at = ? WHERE name = ?")
      .run(role, JSON.stringify(limits), narrows(user.limits, limits) ? Date.now() : user.narrowedAt, username);
    this.#leases.endAllOf(username);
    return this.get(username);
  }

  /** For a user's own change: it ends their sessions, but their scripts go on working. */
  async setPassword(username: string, password: string): Promise<void> {
    const hash = await hashPassword(password);
    this.#setHash(this.get(username), hash, ["sessions"]);
  }

  /** A user of a provider or proxy leaves a mark, or their next request would bring them back without limits. */
  remove(username: string): void {
    const user = this.get(username);
    this.#keepAnAdminBesides(user);
    const statement = user.source === "password" ? "DELETE FROM users" : "UPDATE users SET removed = 1";
    this.#database.prepare(`${statement} WHERE name = ?`).run(username);
    this.revoke(username, ["sessions", "tokens", "s3_keys", "shares"]);
  }

  /** Deletes a user's credentials of some kinds, and cuts off whatever they have open. */
  revoke(username: string, tables: CredentialTable[]): void {
    const all = tables.includes("sessions") ? ["unsaved_sessions", ...tables] : tables;
    for (const table of all) this.#database.prepare(`DELETE FROM ${table} WHERE username = ?`).run(username);
    this.#leases.endAllOf(username);
  }

  #admins(): User[] {
    return this.list().filter(({ role, source }) => role === "admin" && this.#sources.includes(source));
  }

  #keepAnAdminBesides({ username, role }: User): void {
    if (role !== "admin" || this.#admins().some((admin) => admin.username !== username)) return;
    throw new SalvorError("Conflict", `"${username}" is the last admin. Make someone else an admin first.`);
  }

  #hashOf(username: string): string | undefined {
    const statement = "SELECT password_hash FROM users WHERE name = ? AND source = 'password'";
    return HashRow.parse(this.#database.prepare(statement).get(username))?.password_hash;
  }

  #setHash({ username, source }: User, hash: string, revoked: CredentialTable[]): void {
    if (source !== "password") {
      throw new SalvorError("BadRequest", `"${username}" has no password here. Change it where they sign in.`);
    }
    this.#database.prepare("UPDATE users SET password_hash = ? WHERE name = ?").run(hash, username);
    this.revoke(username, revoked);
  }
}

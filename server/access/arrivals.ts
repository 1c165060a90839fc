import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import { type Role, Username } from "../../contract/access.ts";
import type { AccessConfig } from "../../contract/access-config.ts";
import { SalvorError } from "../../contract/errors.ts";
import { roles } from "../../contract/role.ts";
import { StoredFlag } from "./rows.ts";
import type { Users } from "./users.ts";

/** Someone whom the provider or the proxy vouches for. */
export interface Identity {
  username: string;
  groups: string[];
  /** The provider's own id for them, which outlasts a change of name. A proxy has none. */
  subject: string | null;
}

const KnownRow = z
  .object({ name: z.string(), source: z.string(), subject: z.string().nullable(), removed: StoredFlag })
  .optional();

function refusal(why: string): SalvorError {
  return new SalvorError("Forbidden", `${why} Ask an admin for access.`);
}

/** Turns those who were signed in elsewhere into users, and keeps their roles in step with their groups. */
export class Arrivals {
  readonly #database: DatabaseSync;
  readonly #users: Users;
  readonly #config: AccessConfig;

  constructor(database: DatabaseSync, users: Users, config: AccessConfig) {
    this.#database = database;
    this.#users = users;
    this.#config = config;
  }

  /** Returns their name here, which stays the first one: a new name at the provider must not shed their limits. */
  admit({ username, groups, subject }: Identity): string {
    const { mode, defaultRole } = this.#config;
    if (!Username.safeParse(username).success) throw refusal("Your name is not one that Salvor can use.");
    const statement = `SELECT name, source, subject, removed FROM users WHERE subject = ?1 OR name = ?2
                       ORDER BY subject IS ?1 DESC LIMIT 1`;
    const known = KnownRow.parse(this.#database.prepare(statement).get(subject, username));
    const name = known?.name ?? username;
    if (known && (known.source !== mode || (known.subject ?? subject) !== subject)) {
      throw refusal(`The name "${name}" belongs to someone else here.`);
    }
    if (known?.removed) throw refusal(`The user "${name}" was deleted.`);

    const user = this.#users.find(name);
    const claimed = this.#claimedRole(name, groups);
    const assigned = user?.roleIsManaged === false ? user.role : undefined;
    const role = claimed ?? assigned ?? defaultRole;
    if (role === undefined) {
      if (user?.role === "admin") this.#noteNarrowed(name);
      if (user) this.#lapse(name);
      throw refusal(`"${name}" has no role in Salvor.`);
    }

    const isManaged = claimed !== undefined || assigned === undefined;
    if (user?.role !== role || user.roleIsManaged !== isManaged || known?.subject !== subject) {
      this.#database
        .prepare(
          `INSERT INTO users (name, password_hash, source, role, role_is_managed, subject) VALUES (?1, '', ?2, ?3, ?4, ?5)
           ON CONFLICT (name) DO UPDATE SET role = ?3, role_is_managed = ?4, subject = ?5`,
        )
        .run(name, mode, role, Number(isManaged), subject);
      // While a group made them an admin, their limits were lifted.
      if (user?.role === "admin" && role !== "admin") this.#noteNarrowed(name);
      this.#users.revoke(name, []);
    }
    return name;
  }

  #claimedRole(username: string, groups: string[]): Role | undefined {
    if (this.#config.admins.includes(username)) return "admin";
    return roles.findLast((role) => this.#config.groups[role].some((group) => groups.includes(group)));
  }

  #noteNarrowed(username: string): void {
    this.#database.prepare("UPDATE users SET narrowed_at = ? WHERE name = ?").run(Date.now(), username);
  }

  /** The row stays for its limits, which hold again if they get a role back. */
  #lapse(username: string): void {
    this.#database.prepare("UPDATE users SET role = 'viewer' WHERE name = ? AND role != 'viewer'").run(username);
    this.#users.revoke(username, ["sessions", "tokens", "s3_keys", "shares"]);
  }
}

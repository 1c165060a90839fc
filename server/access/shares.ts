import { createHmac, timingSafeEqual } from "node:crypto";
import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import { displayName, nameToBytes } from "../../contract/names.ts";
import { sharingRole } from "../../contract/role.ts";
import { type NewShare, Share } from "../../contract/share.ts";
import type { Location } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import type { Leases } from "./leases.ts";
import { limitLocations } from "./limited.ts";
import { hashPassword, verifyPassword } from "./passwords.ts";
import type { Permit } from "./permit.ts";
import type { Permits } from "./permits.ts";
import { millisecondsOf, StoredPath, StoredTime } from "./rows.ts";
import { digestOf, newId, newSecret } from "./secrets.ts";
import { sessionSeconds } from "./sessions.ts";
import { SharedLocation } from "./shared-location.ts";

const defaultMilliseconds = 7 * 24 * 3600 * 1000;
const maxPerUser = 1000;
const columns = `id, key, username, location, location_name AS locationName, path, type, created_at AS created,
                 expires_at AS expires, password_hash AS passwordHash`;
const isCurrent = "(expires_at IS NULL OR expires_at > ?)";

const ShareRow = Share.omit({ hasPassword: true })
  .extend({
    locationName: z.string(),
    path: StoredPath,
    created: StoredTime,
    expires: StoredTime.nullable(),
    passwordHash: z.string().nullable(),
  })
  .transform((row) => ({ ...row, hasPassword: row.passwordHash !== null }));
type StoredShare = z.infer<typeof ShareRow>;

/** A link that works at this moment. */
export interface OpenShare {
  share: Share;
  /** What was shared, as the top of a location of its own. */
  location: Location;
  ended: AbortSignal;
  /** Returns a pass for the right password. */
  unlock(password: string): Promise<string | undefined>;
  admits(pass: string | undefined): boolean;
}

/** One answer for every cause, so that a visitor learns nothing about the maker. */
function deadLink(): SalvorError {
  return new SalvorError("NotFound", "This link has expired or was revoked. Ask whoever sent it for a new one.");
}

/** Signed with the salted hash of the password, which only the server has. */
function passFor(passwordHash: string, expiresAt: number): string {
  return `${expiresAt}.${createHmac("sha256", passwordHash).update(String(expiresAt)).digest("base64url")}`;
}

function isValidPass(pass: string, passwordHash: string): boolean {
  const expiresAt = Number.parseInt(pass, 10);
  const [given, expected] = [digestOf(pass), digestOf(passFor(passwordHash, expiresAt))];
  return expiresAt > Date.now() && timingSafeEqual(Buffer.from(given), Buffer.from(expected));
}

/** Share links. Each is checked against its maker's rights at every use, so it never outlives them. */
export class Shares {
  readonly #database: DatabaseSync;
  readonly #leases: Leases;
  readonly #permits: Permits;
  readonly #locations: Locations;

  constructor(database: DatabaseSync, leases: Leases, permits: Permits, locations: Locations) {
    this.#database = database;
    this.#leases = leases;
    this.#permits = permits;
    this.#locations = locations;
  }

  async create(
    permit: Permit,
    { location: id, path, expires, password }: NewShare,
    signal: AbortSignal,
  ): Promise<Share> {
    const location = limitLocations(this.#locations, permit).get(id);
    permit.require(sharingRole, id, path);
    const { type } = await location.stat(path, signal);
    if (type !== "file" && type !== "folder") {
      throw new SalvorError("BadRequest", `"${displayName(path)}" is not a file or a folder. Share one that is.`);
    }
    const hash = password === undefined ? null : await hashPassword(password);
    const now = Date.now();
    const { username } = permit;
    this.#database.prepare("DELETE FROM shares WHERE expires_at <= ?").run(now);
    if (
      this.#database.prepare("SELECT 1 FROM shares WHERE username = ? LIMIT 1 OFFSET ?").get(username, maxPerUser - 1)
    ) {
      throw new SalvorError("Conflict", `You have ${maxPerUser} share links. Revoke one first.`);
    }
    const expiresAt = expires === undefined ? now + defaultMilliseconds : millisecondsOf(expires);
    const place = [id, JSON.stringify(location.info.name), nameToBytes(path), type];
    const row = this.#database
      .prepare(`INSERT INTO shares VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING ${columns}`)
      .get(newId(), newSecret(18), username, ...place, now, expiresAt, hash);
    return Share.parse(ShareRow.parse(row));
  }

  /** One's own, or for an admin everyone's. */
  list(permit: Permit): Share[] {
    const rows = this.#database
      .prepare(`SELECT ${columns} FROM shares WHERE (username = ? OR ?) AND ${isCurrent} ORDER BY created_at DESC`)
      .all(permit.username, Number(permit.hasRole("admin")), Date.now());
    return rows.map((row) => Share.parse(ShareRow.parse(row)));
  }

  revoke(permit: Permit, id: string): Share {
    const share = this.list(permit).find((one) => one.id === id);
    if (!share) throw new SalvorError("NotFound", "There is no such link. It may have expired or been revoked.");
    this.#database.prepare("DELETE FROM shares WHERE id = ?").run(id);
    this.#leases.end(id);
    return share;
  }

  open(key: string): OpenShare {
    const row = this.#database
      .prepare(`SELECT ${columns} FROM shares WHERE key = ? AND ${isCurrent}`)
      .get(key, Date.now());
    const stored = ShareRow.optional().parse(row);
    const location = stored && this.#locationOf(stored);
    if (!stored || !location) throw deadLink();
    const { id, username, expires, passwordHash } = stored;
    return {
      share: Share.parse(stored),
      location: new SharedLocation(location, stored.path, stored.type),
      ended: this.#leases.ended({ kind: "share", id, username, expiresAt: millisecondsOf(expires) }),
      async unlock(password) {
        if (passwordHash === null) return "";
        const isRight = await verifyPassword(password, passwordHash);
        return isRight ? passFor(passwordHash, Date.now() + sessionSeconds * 1000) : undefined;
      },
      admits: (pass) => passwordHash === null || isValidPass(pass ?? "", passwordHash),
    };
  }

  #locationOf({ username, location, locationName, path }: StoredShare): Location | undefined {
    const permit = this.#permits.of({ username });
    if (!permit?.hasRole(sharingRole) || !permit.covers(location, path)) return undefined;
    // By name too: after a restart, the id "restored" may belong to a newer restore point.
    return this.#locations.all.find(({ info }) => info.id === location && JSON.stringify(info.name) === locationName);
  }
}

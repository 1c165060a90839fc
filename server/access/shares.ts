import { createHmac, timingSafeEqual } from "node:crypto";
import type { DatabaseSync, SQLInputValue } from "node:sqlite";
import pLimit from "p-limit";
import { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import type { Job } from "../../contract/job.ts";
import { displayName, nameToBytes } from "../../contract/names.ts";
import { sharingRole } from "../../contract/role.ts";
import { type NewShare, Share, type ShareConfirmation, type ShareProblem } from "../../contract/share.ts";
import type { Location } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import type { Leases } from "./leases.ts";
import { ignoreMissing, limitLocations } from "./limited.ts";
import { hashPassword, verifyPassword } from "./passwords.ts";
import type { Permit } from "./permit.ts";
import type { Permits } from "./permits.ts";
import { millisecondsOf, StoredFlag, StoredPath, StoredTime } from "./rows.ts";
import { digestOf, newId, newSecret } from "./secrets.ts";
import { sessionSeconds } from "./sessions.ts";
import { noLocation, notPermitted, problemOf, unreachable } from "./share-problems.ts";
import { ShareTargets } from "./share-targets.ts";
import { SharedLocation } from "./shared-location.ts";

const defaultMilliseconds = 7 * 24 * 3600 * 1000;
const maxPerUser = 1000;
const checkSeconds = 10;
const checksAtOnce = 4;
const columns = `id, key, username, location, location_name AS locationName, path, type, created_at AS created,
                 expires_at AS expires, password_hash AS passwordHash, token_id AS tokenId, by_name AS byName`;
const isCurrent = "(expires_at IS NULL OR expires_at > ?)";

const ShareRow = Share.omit({ hasPassword: true, problem: true })
  .extend({
    locationName: z.string(),
    path: StoredPath,
    created: StoredTime,
    expires: StoredTime.nullable(),
    passwordHash: z.string().nullable(),
    tokenId: z.string().nullable(),
    byName: StoredFlag,
  })
  .transform((row) => ({ ...row, hasPassword: row.passwordHash !== null, problem: null }));
type StoredShare = z.infer<typeof ShareRow>;

/** A link that its maker may still offer. */
export interface OpenShare {
  share: Share;
  /** What was shared, as the top of a location of its own. */
  location: SharedLocation;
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

/**
 * Share links. At every use, each is checked against its maker's rights, so that it never outlives them, and against
 * its mark (`file-marks.ts`), so that it never serves something else of the same name.
 */
export class Shares {
  readonly #database: DatabaseSync;
  readonly #leases: Leases;
  readonly #permits: Permits;
  readonly #locations: Locations;
  readonly #targets: ShareTargets;

  constructor(database: DatabaseSync, leases: Leases, permits: Permits, locations: Locations) {
    this.#database = database;
    this.#leases = leases;
    this.#permits = permits;
    this.#locations = locations;
    this.#targets = new ShareTargets(database);
  }

  async create(
    permit: Permit,
    { location: id, path, expires, password, byName = false }: NewShare,
    signal: AbortSignal,
  ): Promise<Share> {
    const location = limitLocations(this.#locations, permit).get(id);
    permit.require(sharingRole, id, path);
    const { type } = await location.stat(path, signal);
    if (type !== "file" && type !== "folder") {
      throw new SalvorError("BadRequest", `"${displayName(path)}" is not a file or a folder. Share one that is.`);
    }
    const mark = await this.#targets.newMark(this.#locations.get(id), { path, type }, signal);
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
      .prepare(`INSERT INTO shares VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING ${columns}`)
      .get(
        newId(),
        newSecret(18),
        username,
        ...place,
        now,
        expiresAt,
        hash,
        mark,
        permit.tokenId ?? null,
        Number(byName),
      );
    return Share.parse(ShareRow.parse(row));
  }

  /** One's own, or for an admin everyone's, each with the reason if it does not work. */
  async list(permit: Permit, signal: AbortSignal): Promise<Share[]> {
    const silent = new Set<string>();
    const links = this.#ofUser(permit).filter(({ username, tokenId }) => permit.manages(username, tokenId));
    return pLimit(checksAtOnce).map(links, async (stored) =>
      Share.parse({ ...stored, problem: await this.#problemOf(stored, silent, signal) }),
    );
  }

  /** Makes the link serve what is at its path at present. */
  async confirm(permit: Permit, id: string, wanted: ShareConfirmation, signal: AbortSignal): Promise<Share> {
    const stored = this.#get(permit, id);
    const { byName = stored.byName } = wanted;
    const location = this.#locationOf(stored);
    if ("kind" in location) throw new SalvorError("Conflict", location.message);
    if ((await location.stat(stored.path, signal).catch(ignoreMissing))?.type !== stored.type) {
      const message = `There is no ${stored.type} "${displayName(stored.path)}". Put it back, or make a new link.`;
      throw new SalvorError("Conflict", message);
    }
    const mark = await this.#targets.newMark(location, stored, signal);
    this.#database.prepare("UPDATE shares SET mark = ?, by_name = ? WHERE id = ?").run(mark, Number(byName), id);
    return Share.parse({ ...stored, byName });
  }

  revoke(permit: Permit, id: string): Share {
    const stored = this.#get(permit, id);
    this.#database.prepare("DELETE FROM shares WHERE id = ?").run(id);
    this.#leases.end(id);
    return Share.parse(stored);
  }

  /** A save puts a new file in the old one's place. Links that served the old one go on to the new. */
  async followSave(locationId: string, path: string, save: () => Promise<Job>, signal: AbortSignal): Promise<Job> {
    const links = this.#current("location = ? AND path = ? AND type = 'file'", locationId, nameToBytes(path));
    const following: StoredShare[] = [];
    for (const link of links) {
      const problem = await this.#problemOf(link, new Set(), signal);
      if (!problem) following.push(link);
    }
    const job = await save();
    if (following.length === 0 || job.replaced === 0) return job;
    try {
      // The file is saved even if its sender has left.
      const limit = AbortSignal.timeout(checkSeconds * 1000);
      await using file = await this.#locations.get(locationId).openFile(path, limit);
      if (file.entry.size === job.bytes)
        for (const link of following) await this.#targets.addVersion(file, link, limit);
    } catch {
      // The save stands. Its links refuse, and are listed with the reason.
    }
    return job;
  }

  /** Marks the links that an earlier format stored without one, before something else can take their names. */
  async markOlderLinks(signal: AbortSignal): Promise<void> {
    const silent = new Set<string>();
    for (const stored of this.#current("mark IS NULL")) await this.#problemOf(stored, silent, signal);
  }

  open(key: string): OpenShare {
    const [stored] = this.#current("key = ?", key);
    const location = stored && this.#locationOf(stored);
    if (!stored || !location || "kind" in location) throw deadLink();
    const { id, username, expires, passwordHash } = stored;
    return {
      share: Share.parse(stored),
      location: new SharedLocation(location, stored.path, stored.type, {
        isAtPath: async (signal) => (await this.#targets.find(location, stored, signal)) === "same",
        isFile: async (file, signal) => (await this.#targets.findFile(file, stored, signal)) === "same",
        isStillFolder: (signal) => this.#targets.isStillFolder({ location, path: stored.path }, stored, signal),
      }),
      ended: this.#leases.ended({ kind: "share", id, username, expiresAt: millisecondsOf(expires) }),
      async unlock(password) {
        if (passwordHash === null) return "";
        const isRight = await verifyPassword(password, passwordHash);
        return isRight ? passFor(passwordHash, Date.now() + sessionSeconds * 1000) : undefined;
      },
      admits: (pass) => passwordHash === null || isValidPass(pass ?? "", passwordHash),
    };
  }

  #current(condition: string, ...values: SQLInputValue[]): StoredShare[] {
    const statement = `SELECT ${columns} FROM shares WHERE ${condition} AND ${isCurrent} ORDER BY created_at DESC`;
    return z.array(ShareRow).parse(this.#database.prepare(statement).all(...values, Date.now()));
  }

  #ofUser(permit: Permit): StoredShare[] {
    return this.#current("(username = ? OR ?)", permit.username, Number(permit.hasRole("admin")));
  }

  #get(permit: Permit, id: string): StoredShare {
    const stored = this.#ofUser(permit).find((one) => one.id === id);
    if (!stored) throw new SalvorError("NotFound", "There is no such link. It may have expired or been revoked.");
    if (!permit.manages(stored.username, stored.tokenId))
      throw permit.tooNarrowTo("change a link that it did not make");
    return stored;
  }

  #locationOf({ username, location, locationName, path }: StoredShare): Location | ShareProblem {
    // By name too: after a restart, the id "restored" may belong to a newer restore point.
    const found = this.#locations.all.find(
      ({ info }) => info.id === location && JSON.stringify(info.name) === locationName,
    );
    if (!found) return noLocation;
    const permit = this.#permits.of({ username });
    return permit?.hasRole(sharingRole) && permit.covers(location, path) ? found : notPermitted;
  }

  /** `silent` collects the locations that did not answer, so that one that hangs is waited for once. */
  async #problemOf(stored: StoredShare, silent: Set<string>, signal: AbortSignal): Promise<ShareProblem | null> {
    signal.throwIfAborted();
    const location = this.#locationOf(stored);
    if ("kind" in location) return location;
    const noAnswer = unreachable("Its location does not answer.");
    if (silent.has(stored.location)) return noAnswer;
    const late = Promise.withResolvers<undefined>();
    using _timer = setTimeout(() => late.resolve(undefined), checkSeconds * 1000).unref();
    try {
      const finding = await Promise.race([this.#targets.find(location, stored, signal, true), late.promise]);
      if (finding) return problemOf(finding, stored.type);
      silent.add(stored.location);
      return noAnswer;
    } catch (error) {
      if (!(error instanceof SalvorError)) throw error;
      if (error.kind === "Unavailable" && !(await location.health(signal)).reachable) silent.add(stored.location);
      return unreachable(error.message);
    }
  }
}

import type { Limit } from "../../contract/access.ts";
import { isCreatedBucket } from "../../contract/bucket-names.ts";
import { SalvorError } from "../../contract/errors.ts";
import { displayName, isWithin } from "../../contract/names.ts";
import { isAtLeast, type Role } from "../../contract/role.ts";

export interface Rights {
  username: string;
  role: Role;
  /** Null: everything. */
  limits: Limit[] | null;
  /** When the user last lost a folder, or else was added. In milliseconds since 1970. */
  narrowedAt: number;
  /** Whether a bucket that an S3 client created is the user's. Limits don't apply there. Left out: none is. */
  owns?: (locationId: string) => boolean;
  /** The id of the API token that the request came with. */
  tokenId?: string | undefined;
  /** The credential has a lower role than its user. */
  isNarrowed?: boolean;
}

/** The same whether or not the path exists, so that it tells nothing about what is out of reach. */
export function outOfReach(path: string): SalvorError {
  const subject = path === "" ? "The top of this location" : `"${displayName(path)}"`;
  return new SalvorError("NotFound", `${subject} is not among the folders that you may use. Ask an admin for access.`);
}

/** What one user may do, as of one request. */
export class Permit {
  readonly username: string;
  readonly role: Role;
  readonly tokenId: string | undefined;
  readonly isNarrowed: boolean;
  readonly #limits: Limit[] | null;
  readonly #narrowedAt: number;
  readonly #owns: Rights["owns"];
  readonly #originalOf: (locationId: string) => string | null | undefined;

  /** `originalOf` gives the id of the original that a restore point is a backup of. */
  constructor(
    { username, role, limits, narrowedAt, owns, tokenId, isNarrowed = false }: Rights,
    originalOf: (locationId: string) => string | null | undefined,
  ) {
    this.username = username;
    this.role = role;
    this.tokenId = tokenId;
    this.isNarrowed = isNarrowed;
    this.#limits = limits;
    this.#narrowedAt = narrowedAt;
    this.#owns = owns;
    this.#originalOf = originalOf;
  }

  get isLimited(): boolean {
    return this.#limits !== null;
  }

  hasRole(least: Role): boolean {
    return isAtLeast(this.role, least);
  }

  /** The folders of a location that the user may use, none inside another. `[""]` is all of it. */
  foldersIn(locationId: string): string[] {
    if (isCreatedBucket(locationId)) return this.#owns?.(locationId) ? [""] : [];
    if (this.#limits === null) return [""];
    const ids = [locationId, this.#originalOf(locationId)];
    const paths = [...new Set(this.#limits.filter(({ location }) => ids.includes(location)).map(({ path }) => path))];
    return paths.filter((path) => !paths.some((other) => other !== path && isWithin(path, other)));
  }

  /** Whether `path`, with everything inside it, is the user's to use. */
  covers(locationId: string, path: string): boolean {
    return this.foldersIn(locationId).some((folder) => isWithin(path, folder));
  }

  /**
   * Whether a token, an S3 key or a share link of `owner` may be seen and revoked. `tokenId` is the token itself, or the
   * one that made the link. A narrowed token was handed out for one task, so it manages nothing else of its user's.
   */
  manages(owner: string, tokenId: string | null = null): boolean {
    if (this.isNarrowed) return tokenId === this.tokenId;
    return owner === this.username || this.hasRole("admin");
  }

  /** Whether all that the user could reach at `time` is still theirs. */
  hasLostNoFolderSince(time: string): boolean {
    return Date.parse(time) >= this.#narrowedAt;
  }

  tooNarrowTo(action: string): SalvorError {
    const message = `This token has a lower role than its user, so it cannot ${action}. Sign in to do that.`;
    return new SalvorError("Forbidden", message);
  }

  requireRole(least: Role): void {
    if (this.hasRole(least)) return;
    throw new SalvorError("Forbidden", `This needs the role ${least}, and yours is ${this.role}. Ask an admin.`);
  }

  require(least: Role, locationId: string, path: string): void {
    this.requireRole(least);
    if (!this.covers(locationId, path)) throw outOfReach(path);
  }
}

import { isAtLeast } from "../../contract/role.ts";
import type { OpenLocations } from "../storage/locations.ts";
import type { Credential } from "./leases.ts";
import { Permit } from "./permit.ts";
import type { Users } from "./users.ts";

/** Reads a user's rights afresh each time, so that a change holds from the next request on. */
export class Permits {
  readonly #users: Users;
  readonly #locations: OpenLocations;

  constructor(users: Users, locations: OpenLocations) {
    this.#users = users;
    this.#locations = locations;
  }

  /** `role` is the most that the credential allows. */
  of({ username, role: most = "admin", kind, id }: Partial<Credential> & { username: string }): Permit | undefined {
    const user = this.#users.findActive(username);
    if (!user) return undefined;
    // Someone whom a group made an admin keeps their limits in store, for when they leave it.
    const limits = user.role === "admin" ? null : user.limits;
    const owns = (id: string): boolean => user.role === "admin" || this.#locations.ownerOf(id) === username;
    const isNarrowed = !isAtLeast(most, user.role);
    const tokenId = kind === "token" ? id : undefined;
    return new Permit(
      { username, role: isNarrowed ? most : user.role, limits, narrowedAt: user.narrowedAt, owns, tokenId, isNarrowed },
      (id) => this.#locations.all.find(({ info }) => info.id === id)?.info.original,
    );
  }
}

import type { Role } from "../../contract/role.ts";

/** What let a request in. */
export interface Credential {
  kind: "session" | "token" | "key" | "proxy" | "share";
  id: string;
  username: string;
  expiresAt: number | null;
  /** The most that it may do, if that can be less than its user may. */
  role?: Role;
}

/** Node's timers overflow after 24 days. */
const longestTimer = 2 ** 31 - 1;

interface Lease {
  username: string;
  ended: AbortController;
  expiry?: NodeJS.Timeout;
}

/** Tells streams and downloads, which outlast the check of their request, that the check no longer holds. */
export class Leases implements Disposable {
  readonly #leases = new Map<string, Lease>();

  /** Aborts when the credential is revoked or expires, or its user's rights change. */
  ended({ id, username, expiresAt }: Credential): AbortSignal {
    if (expiresAt !== null && expiresAt <= Date.now()) return AbortSignal.abort();
    let lease = this.#leases.get(id);
    if (!lease) {
      lease = { username, ended: new AbortController() };
      if (expiresAt !== null) {
        lease.expiry = setTimeout(() => this.end(id), Math.min(expiresAt - Date.now(), longestTimer)).unref();
      }
      this.#leases.set(id, lease);
    }
    return lease.ended.signal;
  }

  end(id: string): void {
    const lease = this.#leases.get(id);
    this.#leases.delete(id);
    clearTimeout(lease?.expiry);
    lease?.ended.abort();
  }

  endAllOf(username: string): void {
    for (const [id, lease] of this.#leases) if (lease.username === username) this.end(id);
  }

  [Symbol.dispose](): void {
    for (const id of this.#leases.keys()) this.end(id);
  }
}

/**
 * Who gets in, and to what. A credential (session, token, proxy header) names a user. The user's row gives a Permit,
 * read anew for each request. Routes read files through `limitLocations`, and Leases cut off what is still open when
 * a credential or a user's rights change.
 */
import type { DatabaseSync } from "node:sqlite";
import type { SignInMode } from "../../contract/access.ts";
import type { Config } from "../../contract/config.ts";
import { SalvorError } from "../../contract/errors.ts";
import type { OpenLocations } from "../storage/locations.ts";
import { Arrivals } from "./arrivals.ts";
import { Audit } from "./audit.ts";
import { Leases } from "./leases.ts";
import { Oidc } from "./oidc.ts";
import { Permits } from "./permits.ts";
import { type KeyPair, S3Keys } from "./s3-keys.ts";
import { Sessions } from "./sessions.ts";
import { Shares } from "./shares.ts";
import { Tokens } from "./tokens.ts";
import { Users } from "./users.ts";

export type AccessRules = Pick<Config, "access" | "trustedProxies" | "allowedOrigins">;

export interface Access {
  rules: AccessRules;
  users: Users;
  permits: Permits;
  arrivals: Arrivals;
  sessions: Sessions;
  tokens: Tokens;
  s3Keys: S3Keys;
  shares: Shares;
  audit: Audit;
  /** Only in the mode oidc. */
  oidc: Oidc | undefined;
}

interface AccessOptions {
  oidcSecret: string | undefined;
  s3Key?: KeyPair | undefined;
  onError: (error: unknown) => void;
}

export function checkRules({ access, trustedProxies }: AccessRules): void {
  if (access.mode !== "proxy" || trustedProxies.length > 0) return;
  const message = "With access.mode proxy and no trustedProxies, nobody could sign in. List the proxy's address.";
  throw new SalvorError("BadRequest", message);
}

export function openAccess(
  state: DatabaseSync,
  locations: OpenLocations,
  rules: AccessRules,
  { oidcSecret, s3Key, onError }: AccessOptions,
): { services: Access } & Disposable {
  const { mode, allowPasswords, oidc } = rules.access;
  checkRules(rules);
  const sources: SignInMode[] = allowPasswords ? [mode, "password"] : [mode];
  const parts = new DisposableStack();
  const leases = parts.use(new Leases());
  const users = new Users(state, leases, sources);
  const permits = new Permits(users, locations);
  const services = {
    rules,
    users,
    permits,
    arrivals: new Arrivals(state, users, rules.access),
    sessions: new Sessions(state, leases),
    tokens: new Tokens(state, leases),
    s3Keys: new S3Keys(state, leases, s3Key),
    shares: new Shares(state, leases, permits, locations),
    audit: parts.use(new Audit(state, onError)),
    oidc: mode === "oidc" && oidc ? new Oidc(oidc, oidcSecret) : undefined,
  };
  return { services, [Symbol.dispose]: () => parts.dispose() };
}

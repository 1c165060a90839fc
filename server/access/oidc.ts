import type { Configuration } from "openid-client";
import { z } from "zod";
import type { OidcConfig } from "../../contract/access-config.ts";
import type { Identity } from "./arrivals.ts";
import { newSecret } from "./secrets.ts";

const timeoutSeconds = 10;

/** What the browser holds between leaving for the provider and coming back. */
export const Attempt = z.object({ state: z.string(), nonce: z.string(), verifier: z.string(), redirectUrl: z.url() });
export type Attempt = z.infer<typeof Attempt>;

const Claims = z.record(z.string(), z.unknown());
const Groups = z.union([z.array(z.string()), z.string().transform((group) => [group])]).catch([]);

/** A claim's own name may hold dots, as a URL does, so that is tried first. */
function claimAt(claims: Record<string, unknown>, name: string): unknown {
  return claims[name] ?? name.split(".").reduce<unknown>((value, key) => Claims.safeParse(value).data?.[key], claims);
}

/** The authorization code flow with PKCE. The provider is first asked at the first sign-in, so it can't stop a start. */
export class Oidc {
  readonly #config: OidcConfig;
  readonly #clientSecret: string | undefined;
  #provider: Configuration | undefined;

  constructor(config: OidcConfig, clientSecret: string | undefined) {
    this.#config = config;
    this.#clientSecret = clientSecret;
  }

  /** `callbackUrl` is the address of the callback as the browser would reach it. */
  async begin(callbackUrl: string): Promise<{ url: URL; attempt: Attempt }> {
    const client = await import("openid-client");
    const redirectUrl = this.#config.redirectUrl ?? callbackUrl;
    const attempt = { state: newSecret(), nonce: newSecret(), verifier: newSecret(), redirectUrl };
    const url = client.buildAuthorizationUrl(await this.#discover(), {
      redirect_uri: redirectUrl,
      scope: [...new Set(["openid", ...this.#config.scopes])].join(" "),
      state: attempt.state,
      nonce: attempt.nonce,
      code_challenge: await client.calculatePKCECodeChallenge(attempt.verifier),
      code_challenge_method: "S256",
    });
    return { url, attempt };
  }

  /** `search` is the query that the provider sent the browser back with. */
  async finish({ state, nonce, verifier, redirectUrl }: Attempt, search: string): Promise<Identity> {
    const client = await import("openid-client");
    const provider = await this.#discover();
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    const tokens = await client.authorizationCodeGrant(provider, new URL(search, redirectUrl), checks);
    const signed = tokens.claims();
    if (!signed) throw new Error("The provider sent no ID token.");

    const { usernameClaim, groupsClaim } = this.#config;
    // Some providers keep all but the subject out of the ID token.
    const isIncomplete = [usernameClaim, groupsClaim].some((name) => claimAt(signed, name) === undefined);
    const canAsk = isIncomplete && provider.serverMetadata().userinfo_endpoint !== undefined;
    const claims = {
      ...(canAsk && (await client.fetchUserInfo(provider, tokens.access_token, signed.sub))),
      ...signed,
    };

    const username = claimAt(claims, usernameClaim);
    if (typeof username !== "string") {
      throw new Error(`The provider sent no claim "${usernameClaim}". Set access.oidc.usernameClaim or scopes.`);
    }
    if (usernameClaim === "email" && String(claims.email_verified) === "false") {
      throw new Error("The provider has not verified this email address.");
    }
    return { username, groups: Groups.parse(claimAt(claims, groupsClaim)), subject: `${signed.iss} ${signed.sub}` };
  }

  async #discover(): Promise<Configuration> {
    if (this.#provider) return this.#provider;
    const client = await import("openid-client");
    const { issuer, clientId } = this.#config;
    // The config allows plain http for loopback only.
    const execute = issuer.startsWith("http:") ? [client.allowInsecureRequests] : [];
    const secret = this.#clientSecret;
    const authenticate: ReturnType<typeof client.None> = (server, ...request) => {
      const isBasic = server.token_endpoint_auth_methods_supported?.includes("client_secret_basic") ?? true;
      const withSecret = isBasic ? client.ClientSecretBasic : client.ClientSecretPost;
      return (secret ? withSecret(secret) : client.None())(server, ...request);
    };
    const options = { execute: [...execute, client.enableNonRepudiationChecks], timeout: timeoutSeconds };
    this.#provider = await client.discovery(new URL(issuer), clientId, undefined, authenticate, options);
    return this.#provider;
  }
}

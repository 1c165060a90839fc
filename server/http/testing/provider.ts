import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

export const client = { id: "salvor", secret: "the client's secret" };

/** Claims by subject. They are read at each sign-in. */
type Accounts = Record<string, Record<string, unknown>>;

/** The library oidc-provider on a free port. It answers 503 until `open` names the client's callback. */
export async function startProvider(accounts: Accounts) {
  let handle = (_request, response) => response.writeHead(503).end();
  const server = createServer((request, response) => handle(request, response)).listen(0, "127.0.0.1");
  await once(server, "listening");
  const issuer = `http://127.0.0.1:${server.address().port}`;
  return {
    issuer,
    open(...callbacks: string[]): void {
      const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
      handle = new Provider(issuer, {
        clients: [{ client_id: client.id, client_secret: client.secret, redirect_uris: callbacks }],
        jwks: { keys: [key] },
        cookies: { keys: ["signs the provider's cookies"] },
        pkce: { required: () => true },
        ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
        claims: { profile: ["preferred_username", "realm"], email: ["email", "email_verified"] },
        findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...accounts[sub] }) }),
      }).callback();
    },
    [Symbol.dispose](): void {
      server.close().closeAllConnections();
    },
  };
}

/** Keeps cookies, and follows no redirect by itself. */
export function newBrowser() {
  const cookies = new Map<string, string>();
  return async (url: string | URL, init: RequestInit = {}): Promise<Response> => {
    const cookie = [...cookies].map((pair) => pair.join("=")).join("; ");
    const response = await fetch(url, { ...init, redirect: "manual", headers: { cookie, ...init.headers } });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    return response;
  };
}

/** Fills in the provider's own sign-in and consent forms. Returns the callback that it then sends the browser to. */
export async function passProvider(browser: ReturnType<typeof newBrowser>, start: string, subject: string) {
  let url = new URL(start);
  while (!url.pathname.endsWith("/oidc/callback")) {
    let response = await browser(url);
    if (response.status === 200) {
      const [, prompt] = /name="prompt" value="(\w+)"/.exec(await response.text());
      const body = new URLSearchParams({ prompt, login: subject, password: "any" });
      response = await browser(url, { method: "POST", body });
    }
    if (!response.headers.has("location")) throw new Error(`${url} led nowhere: ${await response.text()}`);
    url = new URL(response.headers.get("location"), url);
  }
  return url;
}

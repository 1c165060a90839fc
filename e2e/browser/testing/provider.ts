import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";
import { onTestFinished } from "vitest";

/** The library's own pages load a font from the internet. */
const form =
  '<!doctype html><title>Provider</title><form method="post"><label>Account <input name="account"></label><button>Continue</button></form>';

/** An OIDC provider on loopback. `groups` holds those of each account. It answers once it has been given its client. */
export async function startProvider(groups: Record<string, string[]>) {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const address = server.address();
  const issuer = `http://127.0.0.1:${typeof address === "object" && address?.port}`;
  const clientId = "salvor";
  const down = (_request: IncomingMessage, response: ServerResponse) => response.writeHead(503).end();
  server.on("request", down);

  function register(redirectUrl: string) {
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const provider = new Provider(issuer, {
      clients: [{ client_id: clientId, token_endpoint_auth_method: "none", redirect_uris: [redirectUrl] }],
      jwks: { keys: [privateKey.export({ format: "jwk" })] },
      claims: { profile: ["preferred_username", "groups"] },
      features: { devInteractions: { enabled: false } },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      findAccount: (_context, sub) => ({
        accountId: sub,
        claims: () => ({ sub, preferred_username: sub, groups: groups[sub] }),
      }),
    });
    const protocol = provider.callback();
    server.off("request", down).on("request", async (request, response) => {
      if (!request.url?.startsWith("/interaction/")) return protocol(request, response);
      if (request.method === "GET") return response.writeHead(200, { "content-type": "text/html" }).end(form);
      const accountId = new URLSearchParams(await text(request)).get("account") ?? "";
      const grant = new provider.Grant({ accountId, clientId });
      grant.addOIDCScope("openid profile email");
      const result = { login: { accountId }, consent: { grantId: await grant.save() } };
      return provider.interactionFinished(request, response, result);
    });
  }
  return { issuer, clientId, register };
}

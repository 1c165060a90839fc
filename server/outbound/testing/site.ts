import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";

export interface Visit {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: string;
}

type Answer = (visit: Visit, response: ServerResponse) => unknown;

/** A server on loopback that notes each request. As a proxy, it tunnels to 127.0.0.1 whatever name it is given. */
export async function startSite(
  answer: Answer = (_, response) => response.end("hello"),
  { host = "127.0.0.1", port = 0, tls = undefined } = {},
) {
  const visits: Visit[] = [];
  const server = tls ? createSecureServer(tls) : createServer();
  server.on("request", async (request, response) => {
    const visit = { method: request.method, url: request.url, headers: request.headers, body: await text(request) };
    visits.push(visit);
    answer(visit, response);
  });
  server.on("connect", ({ method, url, headers }, client) => {
    visits.push({ method, url, headers, body: "" });
    const target = connect(Number(url.split(":")[1]), "127.0.0.1", () => client.write("HTTP/1.1 200 OK\r\n\r\n"));
    client
      .on("error", () => target.destroy())
      .pipe(target)
      .on("error", () => client.destroy())
      .pipe(client);
  });
  await once(server.listen(port, host), "listening");
  const bound: number = server.address().port;
  return {
    url: `${tls ? "https" : "http"}://${host}:${bound}`,
    port: bound,
    visits,
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}

/** Self-signed, for 127.0.0.1 and files.test. */
export function makeCertificate(folder: string, name = "salvor") {
  const files = { certificate: join(folder, `${name}.crt`), key: join(folder, `${name}.key`) };
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`.split(" ");
  const names = ["-addext", "subjectAltName=IP:127.0.0.1,DNS:files.test"];
  execFileSync("openssl", [...request, ...names, "-keyout", files.key, "-out", files.certificate], { stdio: "ignore" });
  return files;
}

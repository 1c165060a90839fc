import { once } from "node:events";
import { createServer, request } from "node:http";
import { onTestFinished } from "vitest";

/** Stands before a server as an ingress does: it refuses bodies over 1 MiB, and its address outlasts a restart. */
export async function startProxy(target: string) {
  const proxy = {
    url: "",
    target,
    /** A chunk that starts here or later is never answered. */
    stallFrom: Number.POSITIVE_INFINITY,
    stalled: 0,
    /** Where each chunk that was passed on started. */
    offsets: [] as number[],
  };
  const server = createServer((incoming, outgoing) => {
    const { method, headers, url } = incoming;
    if (Number(headers["content-length"]) > 2 ** 20) return void outgoing.writeHead(413).end("<h1>Too large</h1>");
    const offset = Number(headers["upload-offset"]);
    if (offset >= proxy.stallFrom) return void proxy.stalled++;
    if (method === "PATCH") proxy.offsets.push(offset);
    const upstream = request(`${proxy.target}${url}`, { method, headers, agent: false }, (answer) => {
      outgoing.writeHead(answer.statusCode ?? 502, answer.headers);
      answer.on("error", () => outgoing.destroy()).pipe(outgoing);
    });
    upstream.on("error", () => (outgoing.headersSent ? outgoing.destroy() : outgoing.writeHead(502).end()));
    outgoing.on("close", () => upstream.destroy());
    incoming.pipe(upstream);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const address = server.address();
  proxy.url = `http://127.0.0.1:${typeof address === "object" && address?.port}`;
  return proxy;
}

/** Servers on loopback that stand between Salvor and an S3 server, or in for one. */
import { once } from "node:events";
import { createServer, type IncomingMessage, request, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { startSite } from "../../outbound/testing/site.ts";

/** `hang` never answers. `refuse` drops the connection. `lose` lets the request through, and holds its answer back. */
export type Fault = "hang" | "refuse" | "lose" | undefined;

/** A second address of the server at `target`, with TLS if wanted. It also works as an HTTP proxy to that server. */
export async function startFront(target: string, tls?: { key: Buffer; cert: Buffer }) {
  const server = tls ? createSecureServer(tls) : createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const front = {
    url: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}`,
    /** As "PUT /bucket/key?query". */
    requests: [] as string[],
    /** The sum of the lengths that answers to GET have announced. */
    askedBytes: 0,
    /** The requests that hang, or whose answer was lost. */
    held: [] as string[],
    fault: (_request: string): Fault | Promise<Fault> => undefined,
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
  server.on("request", async (incoming: IncomingMessage, response: ServerResponse) => {
    const { method, headers, url } = incoming;
    const line = `${method} ${url}`;
    front.requests.push(line);
    const fault = await front.fault(line);
    if (fault === "hang") return front.held.push(line);
    if (fault === "refuse") return response.destroy();
    const path = url.replace(/^http:\/\/[^/]+/, "");
    const onward = request(target, { method, headers, path, agent: false }, (answer) => {
      if (method === "GET") front.askedBytes += Number(answer.headers["content-length"] ?? 0);
      if (fault === "lose") return answer.resume().on("end", () => front.held.push(line));
      const { connection: _, ...kept } = answer.headers;
      answer.pipe(response.writeHead(answer.statusCode, kept));
    });
    response.on("close", () => onward.destroy());
    incoming.pipe(onward.on("error", () => response.destroy()));
  });
  return front;
}

/** A read-only bucket with keys that versitygw, which stores files, can't hold. Each object's content is its key. */
export function startOddBucket(keys: string[]) {
  const time = new Date("2025-05-01T10:00:00Z");
  return startSite(({ url }, response) => {
    const [path, query] = url.split("?");
    const parameters = new URLSearchParams(query);
    if (!parameters.has("list-type")) {
      const key = decodeURIComponent(path.replace(/^\/[^/]+\//, ""));
      if (!keys.includes(key)) return response.writeHead(404).end();
      const headers = { etag: '"1"', "content-length": Buffer.byteLength(key), "last-modified": time.toUTCString() };
      return response.writeHead(200, headers).end(key);
    }
    const prefix = parameters.get("prefix") ?? "";
    const items = keys
      .filter((key) => key.startsWith(prefix))
      .map((key) => {
        const slash = parameters.has("delimiter") ? key.indexOf("/", prefix.length) : -1;
        return slash >= 0
          ? `<CommonPrefixes><Prefix>${encodeURIComponent(key.slice(0, slash + 1))}</Prefix></CommonPrefixes>`
          : `<Contents><Key>${encodeURIComponent(key)}</Key><Size>${Buffer.byteLength(key)}</Size>
             <LastModified>${time.toISOString()}</LastModified></Contents>`;
      });
    const head = "<Name>odd</Name><EncodingType>url</EncodingType><IsTruncated>false</IsTruncated>";
    return response.end(`<ListBucketResult>${head}${[...new Set(items)].join("")}</ListBucketResult>`);
  });
}

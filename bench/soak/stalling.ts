/** Clients that stop in their headers, in their body or in the answer, on both ports and on a share link. */
import { equal } from "node:assert/strict";
import { connect, type Socket } from "node:net";
import { setTimeout } from "node:timers/promises";
import { Share } from "../../contract/share.ts";
import { signedHeaders } from "../s3/client.ts";
import type { Client } from "./client.ts";
import type { Soaked } from "./server.ts";
import { bucketName } from "./trees.ts";

/** The server's two minutes, its wait for a place before them, and its checks every ten seconds. */
const stallMilliseconds = 180_000;
/** Far more than the kernel's buffers hold, so the server is still sending. */
const flowingBytes = 50e6;

interface Stall {
  count: number;
  url: string;
  sent: string;
}

function head(method: string, url: string, headers: Record<string, string | number>): string {
  const { pathname, search, host } = new URL(url);
  const lines = Object.entries({ host, ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${method} ${pathname}${search} HTTP/1.1\r\n${lines.join("")}\r\n`;
}

function stallsOf({ api, token, s3 }: Soaked, link: string): Stall[] {
  const bearer = { authorization: `Bearer ${token}` };
  const reader = (count: number, url: string, headers = {}): Stall => ({ count, url, sent: head("GET", url, headers) });
  const sender = (count: number, method: string, url: string, headers: object, length: number): Stall => {
    const stated = { ...headers, "content-type": "application/json", "content-length": length };
    return { count, url, sent: head(method, url, stated) + " ".repeat(length / 2) };
  };
  const [object, endless] = [`/${bucketName}/stalled`, "/restored-2/endless/zeros"];
  return [
    ...[api, s3.url].map((url) => ({ count: 100, url, sent: "GET / HTTP/1.1\r\nx-long: ".padEnd(20_000, "x") })),
    sender(20, "POST", `${api}/login`, {}, 1000),
    sender(10, "POST", `${api}/jobs`, bearer, 200_000),
    sender(20, "PUT", `${api}/locations/original-2/content?path=stalled`, bearer, 100_000),
    sender(20, "PUT", s3.url + object, signedHeaders(s3, "PUT", object), 100_000),
    reader(10, `${api}/locations/restored-2/content?path=endless/zeros`, bearer),
    reader(2, `${api}/locations/restored-2/archive?path=endless&format=tar`, bearer),
    reader(10, `${api}/public/${link}/content`),
    reader(10, s3.url + endless, signedHeaders(s3, "GET", endless)),
  ];
}

/** Reads what has piled up. A connection that the server has closed then comes to its end. */
async function isStillOpen(socket: Socket): Promise<boolean> {
  const ended = new Promise<boolean>((resolve) => {
    if (socket.closed) resolve(false);
    socket.on("close", () => resolve(false)).on("data", () => socket.bytesRead > flowingBytes && resolve(true));
    socket.resume();
  });
  return Promise.race([ended, setTimeout(20_000, true, { ref: false })]).finally(() => socket.destroy());
}

/** Answers how many stalled. The server must have closed the connection of each. */
export async function stalledClients(client: Client, server: Soaked): Promise<number> {
  const wanted = { location: "restored-2", path: "endless/zeros" };
  const { id, key } = await client.json(Share, { method: "POST", target: "/shares", statuses: [201] }, wanted);
  const sockets = stallsOf(server, key).flatMap(({ count, url, sent }) =>
    Array.from({ length: count }, () => {
      const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
      socket.pause().write(sent);
      return socket;
    }),
  );
  await setTimeout(stallMilliseconds);
  const open = (await Promise.all(sockets.map(isStillOpen))).filter(Boolean);
  equal(open.length, 0, `${open.length} of ${sockets.length} stalled clients still have their connections.`);
  await client.call({ method: "DELETE", target: `/shares/${id}`, statuses: [204] });
  return sockets.length;
}

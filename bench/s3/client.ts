/**
 * A load generator that costs far less than the servers it loads: requests are signed beforehand, and answers are
 * compared with the expected bytes straight from the socket's buffer. It speaks only as much HTTP as that takes.
 */
import { createHmac, hash } from "node:crypto";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import type { S3Server } from "../browsing/servers.ts";

export interface Exchange {
  head: Buffer;
  body?: Buffer | undefined;
  /** The whole body of the answer. */
  expected: Buffer;
}

/** `target` is the path and the query, encoded and with the parameters in order. */
export function signedHeaders(
  { url, accessKey, secretKey }: S3Server,
  method: string,
  target: string,
  payload = "UNSIGNED-PAYLOAD",
): Record<string, string> {
  const time = new Date().toISOString().replace(/[-:]|\.\d+/g, "");
  const headers = { host: new URL(url).host, "x-amz-content-sha256": payload, "x-amz-date": time };
  const [path, query = ""] = target.split("?");
  const names = Object.keys(headers).join(";");
  const lines = Object.entries(headers).map(([name, value]) => `${name}:${value}\n`);
  const canonical = hash("sha256", [method, path, query, lines.join(""), names, payload].join("\n"));
  const scope = `${time.slice(0, 8)}/us-east-1/s3/aws4_request`;
  let signature = Buffer.from(`AWS4${secretKey}`);
  for (const text of [...scope.split("/"), ["AWS4-HMAC-SHA256", time, scope, canonical].join("\n")]) {
    signature = createHmac("sha256", signature).update(text).digest();
  }
  const fields = `Credential=${accessKey}/${scope}, SignedHeaders=${names}, Signature=${signature.toString("hex")}`;
  return { ...headers, authorization: `AWS4-HMAC-SHA256 ${fields}` };
}

function headOf(method: string, target: string, headers: Record<string, string>): Buffer {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(`${method} ${target} HTTP/1.1\r\n${lines.join("")}\r\n`);
}

export function get(server: S3Server, target: string, expected: Buffer): Exchange {
  return { head: headOf("GET", target, signedHeaders(server, "GET", target)), expected };
}

/** `md5` is in base64. */
export function put(server: S3Server, target: string, body: Buffer, md5: string): Exchange {
  const headers = { ...signedHeaders(server, "PUT", target), "content-length": `${body.length}`, "content-md5": md5 };
  return { head: headOf("PUT", target, headers), body, expected: Buffer.alloc(0) };
}

/** Takes an answer piece by piece, and says when it is whole. Throws unless it is a 200 with the expected bytes. */
function checker({ head, expected }: Exchange): (piece: Buffer) => boolean {
  const wrong = (what: string): Error => new Error(`${head.toString().split("\r", 1)} was answered with ${what}`);
  let start: Buffer | undefined;
  let seen: number | undefined;
  return (piece) => {
    let body = piece;
    if (seen === undefined) {
      const all = start ? Buffer.concat([start, piece]) : piece;
      const end = all.indexOf("\r\n\r\n");
      if (end < 0) {
        start = Buffer.from(all);
        return false;
      }
      const text = all.toString("latin1", 0, end);
      const length = Number(/\ncontent-length: (\d+)/i.exec(text)?.[1]);
      if (!text.startsWith("HTTP/1.1 200 ") || length !== expected.length) throw wrong(all.toString("utf8", 0, 1000));
      body = all.subarray(end + 4);
      seen = 0;
    }
    if (!body.equals(expected.subarray(seen, seen + body.length))) throw wrong(`other bytes, from ${seen} on.`);
    seen += body.length;
    return seen === expected.length;
  };
}

/** One connection, with one request at a time, until the queue is empty. */
async function work(port: number, queue: Iterator<Exchange>): Promise<void> {
  const buffer = Buffer.allocUnsafe(2 ** 20);
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  let take: ((piece: Buffer) => boolean) | undefined;
  const sendNext = (): void => {
    const next = queue.next();
    if (next.done) return void resolve();
    take = checker(next.value);
    socket.write(next.value.head);
    if (next.value.body) socket.write(next.value.body);
  };
  const callback = (length: number): boolean => {
    try {
      if (take?.(buffer.subarray(0, length))) sendNext();
    } catch (error) {
      reject(error);
    }
    return true;
  };
  const socket: Socket = connect({ host: "127.0.0.1", port, noDelay: true, onread: { buffer, callback } }, sendNext);
  const closed = once(socket, "close").then(() => reject(new Error("The server hung up.")), reject);
  try {
    await promise;
  } finally {
    socket.destroy();
    await closed;
  }
}

export interface Load {
  seconds: number;
  /** How much of one CPU this process used. Near 1, it is what was measured. */
  busy: number;
}

export async function load({ url }: S3Server, exchanges: Exchange[], connections = 1): Promise<Load> {
  const queue = exchanges.values();
  const [start, used] = [performance.now(), process.cpuUsage()];
  await Promise.all(Array.from({ length: connections }, () => work(Number(new URL(url).port), queue)));
  const seconds = (performance.now() - start) / 1000;
  const { user, system } = process.cpuUsage(used);
  return { seconds, busy: (user + system) / 1e6 / seconds };
}

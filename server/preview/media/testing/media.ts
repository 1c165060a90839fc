import { execFile } from "node:child_process";
import { once } from "node:events";
import { createReadStream, mkdtempSync, rmSync, statSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll } from "vitest";
import type { Strategy } from "../../strategy.ts";

export const video = { category: "video", format: "mp4" } as const;
export const audio = { category: "audio", format: "mp3" } as const;

const folder = mkdtempSync(join(tmpdir(), "salvor-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** In a folder that the tests of one file share. */
export const file = (name: string) => join(folder, name);

/** A space inside an argument is written ~. One run may write many files, which saves starting it again. */
export async function ffmpeg(line: string) {
  await promisify(execFile)(
    "ffmpeg",
    [
      "-v",
      "error",
      "-y",
      ...line
        .trim()
        .split(/\s+/)
        .map((word) => word.replaceAll("~", " ")),
    ],
    { cwd: folder },
  );
}

/** Serves a file in ranges, as a bucket's is, and counts what it is asked for. */
export async function serveRanges(path: string) {
  const { size } = statSync(path);
  const seen = { requests: 0, bytes: 0 };
  const server = createServer((request, response) => {
    seen.requests++;
    const [, from, to] = /(\d+)-(\d*)/.exec(request.headers.range ?? "") ?? [];
    const [start, end] = [Number(from ?? 0), Math.min(size - 1, Number(to || size))];
    if (start >= size) return void response.writeHead(416).end();
    response.writeHead(206, { "content-range": `bytes ${start}-${end}/${size}`, "content-length": end - start + 1 });
    const stream = createReadStream(path, { start, end }).on("data", (chunk) => {
      seen.bytes += chunk.length;
    });
    stream.pipe(response).on("close", () => stream.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}/file`;
  return {
    address,
    seen,
    /** The strategy, reading through this server. */
    remote:
      (strategy: Strategy): Strategy =>
      (attempt) =>
        strategy({ ...attempt, source: { ...attempt.source, address } }),
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}

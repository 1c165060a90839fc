/** Lends the files of buckets to painters and ffmpeg, which hold no keys, as addresses that answer ranges. */
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { SalvorError } from "../../contract/errors.ts";
import type { OpenFile } from "../storage/location.ts";

const firstBytes = 256 * 1024;
const mostBytes = 8 * 1024 * 1024;

export interface Loan extends Disposable {
  address: string;
  /** Set once the bucket has failed. What a tool then says about the file is not the file's fault. */
  failure?: SalvorError;
}

/** ffmpeg asks for all that is left, and hangs up when it has enough. So the bucket is asked for a little at a time. */
async function* inPieces(file: OpenFile, start: number, end: number): AsyncGenerator<Buffer> {
  for (let at = start, length = firstBytes; at <= end; at += length, length = Math.min(2 * length, mostBytes)) {
    yield* file.stream({ start: at, end: Math.min(at + length - 1, end) });
  }
}

export class Loopback implements Disposable {
  readonly #lent = new Map<string, { file: OpenFile; loan: Loan }>();
  #server: Server | undefined;

  async lend(file: OpenFile): Promise<Loan> {
    this.#server ??= createServer((request, response) => this.#answer(request, response))
      .listen(0, "127.0.0.1")
      .unref();
    if (!this.#server.listening) await once(this.#server.setMaxListeners(0), "listening");
    const bound = this.#server.address();
    const secret = `/${randomUUID()}`;
    const address = `http://127.0.0.1:${typeof bound === "object" ? bound?.port : bound}${secret}`;
    const loan = { address, [Symbol.dispose]: () => void this.#lent.delete(secret) };
    this.#lent.set(secret, { file, loan });
    return loan;
  }

  #answer({ url = "", headers }: IncomingMessage, response: ServerResponse): void {
    const lent = this.#lent.get(url);
    if (!lent) return void response.writeHead(404).end();
    const { size } = lent.file.entry;
    const [, first = "0", last] = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? "") ?? [];
    const [start, end] = [Number(first), Math.min(last ? Number(last) : size, size - 1)];
    if (start > end) return void response.writeHead(416, { "content-range": `bytes */${size}` }).end();
    response.writeHead(206, {
      "accept-ranges": "bytes",
      "content-length": end + 1 - start,
      "content-range": `bytes ${start}-${end}/${size}`,
    });
    const body = last ? lent.file.stream({ start, end }) : inPieces(lent.file, start, end);
    pipeline(body, response).catch((error: unknown) => {
      if (error instanceof SalvorError) lent.loan.failure = error;
    });
  }

  [Symbol.dispose](): void {
    this.#server?.close().closeAllConnections();
  }
}

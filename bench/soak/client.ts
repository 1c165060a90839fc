/** One user of the soak, who does one errand at a time: briskly, slowly, or only half-way. */
import { once } from "node:events";
import { type Agent, type ClientRequest, type IncomingHttpHeaders, type IncomingMessage, request } from "node:http";
import { setTimeout } from "node:timers/promises";
import type { z } from "zod";
import type { Random } from "../../cli/demo/random.ts";
import { signedHeaders } from "../s3/client.ts";
import type { Soaked } from "./server.ts";

export type Manner = "brisk" | "slow" | "vanishing";
export type Errand = (client: Client, manner: Manner) => Promise<void>;

export interface Call {
  /** Below the API, or with `isS3` below the S3 port. */
  target: string;
  isS3?: boolean;
  method?: string;
  headers?: Record<string, string>;
  body?: Buffer;
  manner?: Manner;
  statuses?: number[];
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
  /** False if the client left before the end. */
  isWhole: boolean;
}

/** Only so that a server that hangs ends the soak. */
const patienceMilliseconds = 120_000;
const pauseMilliseconds = 25;
const slowPieces = 8;

export class Client {
  readonly desk: string;
  readonly random: Random;
  readonly tally = { requests: 0, slow: 0, vanished: 0, bytes: 0 };
  readonly #server: Soaked;
  readonly #agent: Agent;

  constructor(server: Soaked, agent: Agent, desk: string, random: Random) {
    this.#server = server;
    this.#agent = agent;
    this.desk = desk;
    this.random = random;
  }

  run(errand: Errand): Promise<void> {
    const manner = this.random.pick<Manner>(["brisk", "brisk", "brisk", "slow", "vanishing"]);
    return errand(this, manner).catch((cause: unknown) => {
      throw new Error(`The errand "${errand.name}" of a ${manner} client failed.`, { cause });
    });
  }

  /** A whole number from 0 up to, but not including, `limit`. */
  upTo(limit: number): number {
    return Math.floor(this.random.between(0, limit));
  }

  /** A connection that may be cut is not from the pool, where another client could have taken it over by then. */
  #begin({ target, isS3, method = "GET", headers, body }: Call, mayVanish: boolean): ClientRequest {
    const { api, s3, token } = this.#server;
    const credentials = isS3 ? signedHeaders(s3, method, target) : { authorization: `Bearer ${token}` };
    this.tally.requests++;
    const sent = request((isS3 ? s3.url : api) + target, {
      method,
      agent: mayVanish ? false : this.#agent,
      headers: { connection: "keep-alive", ...credentials, ...headers, ...(body && { "content-length": body.length }) },
      timeout: patienceMilliseconds,
    });
    sent.on("timeout", () => sent.destroy(new Error(`${method} ${target} hangs.`)));
    // An error reaches whoever waits for the answer, and one who has left waits for none.
    return sent.on("error", () => {});
  }

  /** With a reset or with an orderly close, in turns. */
  #vanish(sent: ClientRequest): void {
    if (this.tally.vanished++ % 2 && sent.socket && !sent.socket.destroyed) sent.socket.resetAndDestroy();
    sent.destroy();
  }

  /** Sends the call, with half of its body if it has one, and leaves without a look at the answer. */
  async abandon(call: Call): Promise<void> {
    const sent = this.#begin(call, true);
    if (call.body) sent.write(call.body.subarray(0, call.body.length >> 1));
    else sent.end();
    await setTimeout(this.upTo(2 * pauseMilliseconds));
    this.#vanish(sent);
  }

  /** Sends the whole call, and leaves after `seconds` without a look at the answer. */
  async leave(call: Call, seconds: number): Promise<void> {
    const sent = this.#begin(call, true).end(call.body);
    await setTimeout(seconds * 1000);
    this.#vanish(sent);
  }

  async #open(call: Call, mayVanish: boolean): Promise<{ sent: ClientRequest; response: IncomingMessage }> {
    const { body, manner, method = "GET", statuses = [200], target } = call;
    const sent = this.#begin(call, mayVanish);
    if (manner === "slow") this.tally.slow++;
    async function write(): Promise<void> {
      if (!body || manner !== "slow") return void sent.end(body);
      const step = Math.ceil(body.length / slowPieces);
      for (let at = 0; at < body.length; at += step) {
        sent.write(body.subarray(at, at + step));
        await setTimeout(pauseMilliseconds);
      }
      sent.end();
    }
    const [[response]] = await Promise.all([once(sent, "response"), write()]);
    this.tally.bytes += body?.length ?? 0;
    if (statuses.includes(response.statusCode)) return { sent, response };
    throw new Error(`${method} ${target} was answered with ${response.statusCode}: ${await response.toArray()}`);
  }

  /** A vanishing client leaves once it has half of the answer, or its first piece if the length is not stated. */
  async call(call: Call): Promise<Answer> {
    const { sent, response } = await this.#open(call, call.manner === "vanishing");
    const { headers, statusCode: status = 0 } = response;
    const pieces: Buffer[] = [];
    let length = 0;
    for await (const piece of response) {
      pieces.push(piece);
      length += piece.length;
      this.tally.bytes += piece.length;
      if (call.manner === "slow" && pieces.length <= slowPieces) await setTimeout(pauseMilliseconds);
      if (call.manner === "vanishing" && 2 * length >= Number(headers["content-length"] ?? 0)) {
        this.#vanish(sent);
        return { status, headers, body: Buffer.concat(pieces), isWhole: false };
      }
    }
    if (call.manner === "vanishing") sent.destroy();
    return { status, headers, body: Buffer.concat(pieces), isWhole: true };
  }

  /** As much of the answer as was taken must be the start of `expected`. */
  async expect(call: Call, expected: Buffer): Promise<void> {
    const { body, isWhole } = await this.call(call);
    if (body.equals(isWhole ? expected : expected.subarray(0, body.length))) return;
    throw new Error(`${call.target} ${call.headers?.range ?? ""} was answered with wrong bytes.`);
  }

  async json<Value>(schema: z.ZodType<Value>, call: Call, value?: object): Promise<Value> {
    const sent = value && { headers: { "content-type": "application/json" }, body: Buffer.from(JSON.stringify(value)) };
    return schema.parse(JSON.parse((await this.call({ ...call, ...sent })).body.toString()));
  }

  /** Resolves once the stream is open. Disposing of it before its end is vanishing. */
  async events<Value>(schema: z.ZodType<Value>, call: Call): Promise<AsyncIterable<Value> & Disposable> {
    const { sent, response } = await this.#open(call, true);
    return {
      async *[Symbol.asyncIterator]() {
        let rest = "";
        for await (const text of response.setEncoding("utf8").iterator({ destroyOnReturn: false })) {
          const lines = (rest + text).split("\n");
          rest = lines.pop() ?? "";
          for (const line of lines) if (line.startsWith("data:")) yield schema.parse(JSON.parse(line.slice(5)));
          if (call.manner === "slow") await setTimeout(pauseMilliseconds);
        }
      },
      [Symbol.dispose]: () => {
        if (response.readableEnded) sent.destroy();
        else this.#vanish(sent);
      },
    };
  }
}

/**
 * A browser streams a download to disk itself, and tells the page nothing of how it went. So the page names each
 * download in its address, and asks here. The name is random, and known only to whoever chose it.
 */
import { Readable } from "node:stream";
import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { DownloadId, type DownloadStatus, downloadParameter } from "../../contract/download.ts";
import type { Api } from "./api.ts";
import { reportError } from "./errors.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** Why the answer is an error or was broken off, for the user. */
    failure?: string;
    /** What a whole answer lacks, for the user. */
    omission?: string;
  }
}

/** The page asks every few seconds, so only the latest are still wanted. */
const maxEnded = 1000;

const Named = z.object({ [downloadParameter]: DownloadId });

function idOf({ method, url, query }: FastifyRequest): string | undefined {
  if (method !== "GET" || !url.includes(downloadParameter)) return undefined;
  return Named.safeParse(query).data?.[downloadParameter];
}

function endOf({ request: { failure, omission }, raw }: FastifyReply): DownloadStatus {
  if (failure !== undefined) return { state: "failed", message: failure };
  if (!raw.writableFinished) return { state: "cancelled", message: null };
  return omission === undefined ? { state: "done", message: null } : { state: "incomplete", message: omission };
}

export class Downloads {
  /** A browser may ask again for a download that broke off, under the same name. The latest request counts. */
  readonly #running = new Map<string, FastifyReply>();
  readonly #ended = new Map<string, DownloadStatus>();

  /** Call it before any hook that can refuse a request. */
  watch(app: Api): void {
    app.addHook("onRequest", async (request, reply) => {
      const id = idOf(request);
      if (id === undefined || reply.raw.closed) return;
      this.#running.set(id, reply);
      reply.raw.once("close", () => this.#end(id, reply));
    });
    // Once the headers are out, Fastify breaks the connection without calling the error handler.
    app.addHook("onSend", (request, reply, payload, done) => {
      if (payload instanceof Readable && idOf(request) !== undefined) {
        payload.once("error", (error) => reply.raw.headersSent && reportError(error, request));
      }
      done(null, payload);
    });
  }

  statusOf(id: string): DownloadStatus {
    if (this.#running.has(id)) return { state: "running", message: null };
    return this.#ended.get(id) ?? { state: "unknown", message: null };
  }

  #end(id: string, reply: FastifyReply): void {
    if (this.#running.get(id) !== reply) return;
    this.#running.delete(id);
    this.#ended.set(id, endOf(reply));
    const [oldest] = this.#ended.keys();
    if (oldest !== undefined && this.#ended.size > maxEnded) this.#ended.delete(oldest);
  }
}

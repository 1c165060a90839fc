/** Bounds on what a client can keep the server busy with. docs/limits.md lists them. */
import { SalvorError } from "../../contract/errors.ts";
import type { Api } from "./api.ts";
import { permitOf } from "./credentials.ts";

declare module "fastify" {
  interface FastifyContextConfig {
    /** It walks a tree or reads a whole file, and holds megabytes while it does. */
    heavy?: boolean;
  }
}

const maxHeavyPerUser = 8;
/** A comparison has threads of its own, and takes about 40 MB. */
const maxHeavy = 16;
const maxSilentSeconds = 120;
const watchSeconds = 10;

/** Call it after `requireCredentials`. A request has its place until it is answered or its client leaves. */
export function limitHeavyRequests(app: Api): void {
  const running = new Set<{ username: string }>();
  app.addHook("onRequest", async (request, reply) => {
    if (!request.routeOptions.config.heavy || reply.raw.closed) return;
    const place = { username: permitOf(request).username };
    const own = [...running].filter(({ username }) => username === place.username).length;
    if (own >= maxHeavyPerUser || running.size >= maxHeavy) {
      const who = own >= maxHeavyPerUser ? `You have ${own}` : `The server has ${running.size}`;
      const message = `${who} comparisons, searches or other long reads under way. Try again when one has ended.`;
      throw new SalvorError("TooManyRequests", message);
    }
    running.add(place);
    reply.raw.once("close", () => running.delete(place));
  });
}

/** An upload may take hours, so a body is judged by its silence, not by its time. */
export function dropStalledBodies(app: Api): void {
  app.addHook("onRequest", async ({ raw, headers }) => {
    if (!headers["transfer-encoding"] && !Number(headers["content-length"])) return;
    const { socket } = raw;
    let seen = socket.bytesRead;
    let silentSeconds = 0;
    const watch = setInterval(() => {
      if (raw.complete || socket.destroyed) return clearInterval(watch);
      // While the server has paused the socket, it is not the client that stalls.
      silentSeconds = socket.bytesRead === seen && !socket.isPaused() ? silentSeconds + watchSeconds : 0;
      seen = socket.bytesRead;
      if (silentSeconds >= maxSilentSeconds) socket.destroy();
    }, watchSeconds * 1000).unref();
    raw.once("close", () => clearInterval(watch));
  });
}

import { PassThrough, type Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import { hasLeft } from "../serving/socket.ts";
import { whileWanted } from "./departure.ts";

/**
 * The body of a request, for work that may read it much later. It fails rather than ends if its client has left by then.
 * Work that fails destroys its body. Were that the request itself, the error could not be answered.
 */
export function rawBodyOf(reply: FastifyReply): Readable & Disposable {
  const { raw } = reply.request;
  const { socket } = raw;
  const body = new PassThrough({
    signal: whileWanted(reply),
    // Closing the socket aborts the signal.
    flush: (done) => (hasLeft(socket) ? socket.destroy() : done()),
  });
  raw.pipe(body.on("error", () => raw.unpipe()));
  return Object.assign(body, { [Symbol.dispose]: () => void raw.unpipe().resume() });
}

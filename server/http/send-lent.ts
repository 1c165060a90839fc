import type { ServerResponse } from "node:http";
import type { FastifyReply } from "fastify";
import { whileWanted } from "./departure.ts";
import { reportError } from "./errors.ts";

/** Resolves once the chunk has left for the kernel, or never will. */
function written(response: ServerResponse, chunk: Uint8Array): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      response.off("close", finish);
      resolve();
    };
    response.on("close", finish).write(chunk, finish);
  });
}

/**
 * Sends chunks that are overwritten once the next is asked for. It goes past Fastify, whose pipe would ask while the
 * socket still holds one. A failure breaks the connection, so that a short body never passes for a whole one.
 */
export async function sendLent(reply: FastifyReply, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  const wanted = whileWanted(reply);
  const { raw } = reply.hijack();
  for (const [name, value] of Object.entries(reply.getHeaders())) if (value !== undefined) raw.setHeader(name, value);
  try {
    raw.flushHeaders();
    for await (const chunk of chunks) {
      if (wanted.aborted) return;
      await written(raw, chunk);
    }
    raw.end();
  } catch (error) {
    reportError(error, reply.request);
    raw.destroy();
  }
}

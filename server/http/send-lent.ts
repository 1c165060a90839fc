import type { FastifyReply } from "fastify";
import { sendChunks } from "../serving/chunks.ts";
import { reportError } from "./errors.ts";

/** Sends lent chunks, past Fastify. A failure breaks the connection, so that a short body never passes for a whole one. */
export async function sendLent(reply: FastifyReply, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  const { raw } = reply.hijack();
  for (const [name, value] of Object.entries(reply.getHeaders())) if (value !== undefined) raw.setHeader(name, value);
  try {
    raw.flushHeaders();
    await sendChunks(raw, chunks);
  } catch (error) {
    reportError(error, reply.request);
    raw.destroy();
  }
}

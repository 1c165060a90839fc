import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import type { z } from "zod";

/** The data of each server-sent event of a response. */
export async function* eventsOf<T>({ body }: Response, schema: z.ZodType<T>): AsyncGenerator<T> {
  for await (const line of createInterface({ input: Readable.from(body ?? []) })) {
    if (line.startsWith("data: ")) yield schema.parse(JSON.parse(line.slice("data: ".length)));
  }
}

/** Chromium's DevTools protocol over its pipes: JSON messages, each ended by a zero byte. */
import { z } from "zod";
import type { Pipes } from "../sandbox/sandbox.ts";
import { Undrawable } from "../strategy.ts";

const Message = z.object({
  id: z.number().optional(),
  result: z.unknown().optional(),
  error: z.object({ message: z.string() }).optional(),
  method: z.string().optional(),
  params: z.unknown().optional(),
});

const maxMessageLength = 64e6;

export class DevTools {
  readonly #pipes: Pipes;
  readonly #waiting = new Map<number, PromiseWithResolvers<unknown>>();
  readonly #listeners = new Map<string, (params: unknown) => unknown>();
  #lastId = 0;
  /** The page that commands go to. Without one, they go to the browser. */
  sessionId: string | undefined;

  constructor(pipes: Pipes) {
    this.#pipes = pipes;
  }

  send(method: string, params: object = {}): Promise<unknown> {
    const id = ++this.#lastId;
    const answer = Promise.withResolvers<unknown>();
    this.#waiting.set(id, answer);
    this.#pipes.toTool.write(`${JSON.stringify({ id, method, params, sessionId: this.sessionId })}\0`);
    return answer.promise;
  }

  on(method: string, listener: (params: unknown) => unknown): void {
    this.#listeners.set(method, listener);
  }

  /** Delivers answers and events. It throws what a listener throws, and when Chromium has gone. */
  async listen(): Promise<never> {
    let unfinished = "";
    for await (const chunk of this.#pipes.fromTool.setEncoding("utf8")) {
      const [first, ...others] = String(chunk).split("\0");
      const texts = [unfinished + first, ...others];
      unfinished = texts.pop() ?? "";
      if (unfinished.length > maxMessageLength) throw new Undrawable("its picture is too large");
      for (const text of texts) this.#deliver(Message.parse(JSON.parse(text)));
    }
    throw new Undrawable("Chromium failed on it");
  }

  #deliver({ id, result, error, method, params }: z.infer<typeof Message>): void {
    if (method) this.#listeners.get(method)?.(params);
    if (id === undefined) return;
    if (error) this.#waiting.get(id)?.reject(new Undrawable("Chromium failed on it", { cause: error.message }));
    else this.#waiting.get(id)?.resolve(result);
    this.#waiting.delete(id);
  }
}

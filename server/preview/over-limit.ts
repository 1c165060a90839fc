import { OverLimit } from "../platform/supervisor.ts";
import { Undrawable } from "./strategy.ts";

/** Throws `error`. If a process passed its own limit, the next strategy gets its turn. */
export function failDrawing(error: unknown): never {
  throw error instanceof OverLimit ? new Undrawable(`it ${error.message} to draw`) : error;
}

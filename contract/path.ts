import { z } from "zod";
import { messageOf } from "./errors.ts";
import { parsePath } from "./names.ts";

/** A path that a caller sends. */
export const PathInput = z
  .string()
  .transform((text, context) => {
    try {
      return parsePath(text);
    } catch (error) {
      context.addIssue({ code: "custom", message: messageOf(error) });
      return z.NEVER;
    }
  })
  .describe("A path from the top of the location. In JSON, a byte that is not UTF-8 is U+DC00 + byte.");

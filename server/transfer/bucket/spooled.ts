import { constants } from "node:fs";
import { codeOf, SalvorError } from "../../../contract/errors.ts";
import type { Opener } from "../incoming.ts";
import { TemporarySpool } from "../spool.ts";

/** For a job that is resumed: its uploads wait for a day in the temporary folder. */
export function spooledOpener(to: string): Opener {
  const spool = new TemporarySpool(to);
  return async (name, start) => {
    try {
      return (await spool.open(name, constants.O_RDONLY)).createReadStream({ start });
    } catch (error) {
      if (codeOf(error) !== "ENOENT") throw error;
      throw new SalvorError("NotFound", "The server no longer holds what was uploaded. Upload it again.");
    }
  };
}

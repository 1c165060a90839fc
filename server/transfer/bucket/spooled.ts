import { constants } from "node:fs";
import { codeOf, SalvorError } from "../../../contract/errors.ts";
import type { Job } from "../../../contract/job.ts";
import type { Opener } from "../incoming.ts";
import { TemporarySpool } from "../spool.ts";
import type { BucketLedger } from "./ledger.ts";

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

export async function removeSpooled({ id, to }: Job, ledger: BucketLedger): Promise<void> {
  const spool = new TemporarySpool(to);
  let cursor: string | undefined;
  do {
    const page = ledger.results(id, { cursor, limit: 1000 });
    for (const { from } of page.results) if (from !== undefined) await spool.remove(from);
    cursor = page.cursor ?? undefined;
  } while (cursor);
}

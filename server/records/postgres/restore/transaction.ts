/** The end of the one transaction on the live database, and its failures in the user's terms. */
import { messageOf, SalvorError } from "../../../../contract/errors.ts";
import { begin } from "../connect.ts";
import type { Session } from "../session.ts";
import { firstCell, refusalOf } from "./sql.ts";
import { hasJournal, lockJournal } from "./store.ts";

const settlingMilliseconds = 30_000;

/** Null if there is no such job. The lock waits for a commit that is still under way. */
async function storedEntry(url: string, id: string): Promise<string | null> {
  await using live = await begin({ url, side: "live" }, "write", AbortSignal.timeout(settlingMilliseconds));
  await lockJournal(live);
  return (await hasJournal(live)) ? await firstCell(live, "SELECT entry FROM salvor.jobs WHERE id = $1", [id]) : null;
}

/**
 * Commits a change of the job `id`. If the connection breaks meanwhile, the journal tells whether the commit arrived:
 * it then holds `entry`, or nothing if that is null.
 */
export async function commitJob(live: Session, url: string, id: string, entry: string | null): Promise<void> {
  try {
    await live.commit();
  } catch (error) {
    if (!(error instanceof SalvorError && error.kind === "Unavailable" && error.cause)) throw error;
    const broke = "The connection to the live database broke during the commit";
    const stored = await storedEntry(url, id).catch((cause: unknown) => {
      const unknown = `${broke}, so it is not known whether job ${id} changed it. Compare the table to see.`;
      throw new SalvorError("Unavailable", `${unknown} ${messageOf(cause)}`, { cause });
    });
    if (stored !== entry) throw new SalvorError("Unavailable", `${broke}. Nothing was changed. Try again.`);
  }
}

export function explainRefusal(error: unknown): unknown {
  const refusal = refusalOf(error);
  if (!refusal) return error;
  const { code = "", message, detail } = refusal;
  const conflict = (text: string): SalvorError => new SalvorError("Conflict", text, { cause: refusal });
  if (code === "55P03" || code === "40P01") {
    return conflict(
      "Another transaction holds a lock on these rows. Nothing was changed. Try again when it has ended.",
    );
  }
  if (!/^(23|P0|27|44)/.test(code)) return error;
  return conflict(
    `The live database refused a row: ${message}. ${detail ? `${detail} ` : ""}Nothing was changed. Remove the cause, or select other rows.`,
  );
}

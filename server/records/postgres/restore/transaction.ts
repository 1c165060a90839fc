/** The one transaction on the live database, and its failures in the user's terms. */
import { SalvorError } from "../../../../contract/errors.ts";
import type { Session } from "../connect.ts";
import { refusalOf } from "./sql.ts";

/** READ COMMITTED, so that a check made after a lock sees all that came before it. A timeout of the URL or role wins. */
export async function begin(live: Session): Promise<void> {
  await live.query(`
    BEGIN ISOLATION LEVEL READ COMMITTED;
    SELECT set_config('lock_timeout', '5s', true) WHERE current_setting('lock_timeout') = '0';
    SET LOCAL work_mem = '32MB'; SET LOCAL default_statistics_target = 5; SET LOCAL cursor_tuple_fraction = 1`);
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

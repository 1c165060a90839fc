import type { Job } from "../../contract/job.ts";
import type { Permit } from "../access/permit.ts";

/** A job names paths, so it is shown only to whoever started it, or may see all that it touched. */
export function mayShow(permit: Permit, { username, from, to, area }: Job): boolean {
  if (username === permit.username) return true;
  return permit.covers(to, area.to) && (from === null || permit.covers(from, area.from));
}

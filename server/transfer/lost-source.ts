/** A job whose source was unmounted, emptied or replaced stops, and can be resumed. Its entries don't fail one by one. */
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";

export class SourceLost extends SalvorError {
  /** `path` is an entry that is no longer as it was. */
  constructor(source: string, path: string) {
    const what = path === "" ? "its files" : `"${displayName(path)}"`;
    const cause = `"${displayName(source)}" no longer holds ${what} as it did when the job began`;
    const advice = "Bring it back and resume the job, or start a new one";
    super("Unavailable", `${cause}: it may have been unmounted, emptied or replaced. ${advice}.`);
  }
}

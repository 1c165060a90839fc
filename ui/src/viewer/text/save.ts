import type { Job, ResultFilter, ResultPage } from "../../../../contract/job.ts";
import { get, jsonOf, post, send } from "../../api/request.ts";
import { apiUrl } from "../../api/urls.ts";
import { remarkOn } from "../../jobs/job-words.ts";
import { saveInChunks } from "../../upload/save-in-chunks.ts";
import { type Content, type FileAddress, inlineUrl, read } from "../content.ts";

/** nginx refuses a larger body unless it is told otherwise. */
const largestBody = 1_000_000;

async function write(file: FileAddress, etag: string, bytes: Uint8Array<ArrayBuffer>): Promise<Response> {
  if (bytes.length > largestBody) return saveInChunks(file.location, file.path, etag, bytes);
  const headers = { "if-match": etag, "content-type": "application/octet-stream" };
  return send(inlineUrl(file), { method: "PUT", headers, body: bytes });
}

/** What the job's results say of its one file. */
async function remarkOf({ id }: Job, outcome?: ResultFilter): Promise<string> {
  const page = await get<ResultPage>(apiUrl(["jobs", id, "results"], { outcome })).catch(() => undefined);
  return page?.results.map(remarkOn).find(Boolean) ?? "Activity has the details.";
}

/** Writes the file if it is still as `before`, and gives what the next save must go by. */
export async function save(
  file: FileAddress,
  before: Content,
  bytes: Uint8Array<ArrayBuffer>,
): Promise<{ job: Job; content: Content; remark: string | undefined }> {
  const job = await jsonOf<Job>(await write(file, before.etag, bytes));
  if (job.state !== "done" || job.failed + job.skipped > 0)
    throw new Error(job.error?.message ?? (await remarkOf(job)));
  const remark = job.inexact > 0 ? await remarkOf(job, "inexact") : undefined;

  // Someone may have written again already. Their ETag would let the next save overwrite what they wrote.
  const now = await read(file, null).catch(() => undefined);
  const ours = now?.bytes.length === bytes.length && now.bytes.every((byte, at) => byte === bytes[at]);
  return { job, remark, content: { bytes, size: bytes.length, etag: ours ? now.etag : before.etag } };
}

const pollMs = 200;

/** Resolves once the file is as it was before the save. */
export async function undoSave({ id }: Job): Promise<void> {
  await post(apiUrl(["jobs", id, "undo"]));
  for (;;) {
    const job = await get<Job>(apiUrl(["jobs", id]));
    if (job.state !== "undoing" && job.state !== "queued") {
      if (job.error) throw new Error(job.error.message);
      if (job.undo?.left) throw new Error(`The file was left alone. ${await remarkOf(job, "left")}`);
      return;
    }
    await new Promise((resolve) => setTimeout(resolve, pollMs));
  }
}

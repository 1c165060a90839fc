import type { Job } from "../../../../contract/job.ts";
import { get, jsonOf, post, send } from "../../api/request.ts";
import { apiUrl } from "../../api/urls.ts";
import { saveInChunks } from "../../upload/save-in-chunks.ts";
import { type Content, type FileAddress, inlineUrl, read } from "../content.ts";

/** nginx refuses a larger body unless it is told otherwise. */
const largestBody = 1_000_000;

async function write(file: FileAddress, etag: string, bytes: Uint8Array<ArrayBuffer>): Promise<Response> {
  if (bytes.length > largestBody) return saveInChunks(file.location, file.path, etag, bytes);
  const headers = { "if-match": etag, "content-type": "application/octet-stream" };
  return send(inlineUrl(file), { method: "PUT", headers, body: bytes });
}

/** Writes the file if it is still as `before`, and gives what the next save must go by. */
export async function save(
  file: FileAddress,
  before: Content,
  bytes: Uint8Array<ArrayBuffer>,
): Promise<{ job: Job; content: Content }> {
  const job = await jsonOf<Job>(await write(file, before.etag, bytes));
  if (job.state !== "done" || job.failed > 0) throw new Error(job.error?.message ?? "See Activity for the reason.");

  // Someone may have written again already. Their ETag would let the next save overwrite what they wrote.
  const now = await read(file, null).catch(() => undefined);
  const ours = now?.bytes.length === bytes.length && now.bytes.every((byte, at) => byte === bytes[at]);
  return { job, content: { bytes, size: bytes.length, etag: ours ? now.etag : before.etag } };
}

const pollMs = 200;

/** Resolves once the file is as it was before the save. */
export async function undoSave({ id }: Job): Promise<void> {
  await post(apiUrl(["jobs", id, "undo"]));
  for (;;) {
    const job = await get<Job>(apiUrl(["jobs", id]));
    if (job.state !== "undoing" && job.state !== "queued") {
      if (job.error) throw new Error(job.error.message);
      if (job.undo?.left) throw new Error("The file has changed since you saved it, so it was left alone.");
      return;
    }
    await new Promise((resolve) => setTimeout(resolve, pollMs));
  }
}

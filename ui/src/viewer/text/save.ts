import type { Job } from "../../../../contract/job.ts";
import { post, send } from "../../api/request.ts";
import { apiUrl } from "../../api/urls.ts";
import { type Content, type FileAddress, inlineUrl, read } from "../content.ts";

/** Writes the file if it is still as `before`, and gives what the next save must go by. */
export async function save(
  file: FileAddress,
  before: Content,
  bytes: Uint8Array<ArrayBuffer>,
): Promise<{ job: Job; content: Content }> {
  const headers = { "if-match": before.etag, "content-type": "application/octet-stream" };
  const job: Job = await (await send(inlineUrl(file), { method: "PUT", headers, body: bytes })).json();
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
    const job: Job = await (await send(apiUrl(["jobs", id]), {})).json();
    if (job.state !== "undoing" && job.state !== "queued") {
      if (job.error) throw new Error(job.error.message);
      if (job.undo?.left) throw new Error("The file has changed since you saved it, so it was left alone.");
      return;
    }
    await new Promise((resolve) => setTimeout(resolve, pollMs));
  }
}

import { randomUUID } from "node:crypto";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A temporary file without a name, of which a crash leaves nothing. */
export async function openNameless(): Promise<FileHandle> {
  const path = join(tmpdir(), `salvor-${randomUUID()}`);
  const file = await open(path, "wx+", 0o600);
  await unlink(path);
  return file;
}

/**
 * Tells what a link was made for from something else that has since taken its name. A mark holds two kinds of evidence,
 * and either is enough. The creation id survives edits, but not a copy of the volume, a restore or some remounts. The
 * content survives those, but not edits. With neither, the entry counts as another: on disk, an application that saves
 * by renaming looks exactly like a deletion followed by a new file.
 */
import { createHash } from "node:crypto";
import { z } from "zod";
import type { OpenFile } from "../storage/location.ts";

const maxVersions = 16;
/** A larger file is known by 16 samples and its time, so that sharing it does not mean reading it. */
const maxWholeBytes = 4 * 1024 * 1024;
const sampleCount = 16;
const sampleBytes = 16 * 1024;

const FileVersion = z.object({
  creationId: z.string().nullable(),
  /** While this stays the same, the file need not be read again. */
  stamp: z.string(),
  digest: z.string(),
});
type FileVersion = z.infer<typeof FileVersion>;

/** The versions that the link has served, newest first. An undo or a restore may bring an older one back. */
export const FileMark = z.object({ type: z.literal("file"), versions: z.array(FileVersion) });
export type FileMark = z.infer<typeof FileMark>;

async function digestOf(file: OpenFile, signal: AbortSignal): Promise<string> {
  const { size, modified } = file.entry;
  const isWhole = size <= maxWholeBytes;
  const digest = createHash("sha256").update(isWhole ? `${size}\n` : `${size} ${modified}\n`);
  const length = isWhole ? size : sampleBytes;
  const count = isWhole ? Math.min(size, 1) : sampleCount;
  for (let index = 0; index < count; index++) {
    const start = Math.floor((index * (size - length)) / (sampleCount - 1));
    for await (const chunk of file.stream({ start, end: start + length - 1 })) {
      signal.throwIfAborted();
      digest.update(chunk);
    }
  }
  return digest.digest("base64url");
}

async function versionOf(file: OpenFile, known: FileVersion[], signal: AbortSignal): Promise<FileVersion> {
  const { creationId = null, changed } = (await file.provenance?.()) ?? {};
  const stamp = [file.etag, file.entry.size, file.entry.modified, creationId, changed].join(" ");
  const unchanged = file.etag === "" ? undefined : known.find((version) => version.stamp === stamp);
  return unchanged ?? { creationId, stamp, digest: await digestOf(file, signal) };
}

function withNewest(version: FileVersion, older: FileVersion[]): FileMark {
  const others = older.filter(
    ({ digest, creationId }) => digest !== version.digest || creationId !== version.creationId,
  );
  return { type: "file", versions: [version, ...others].slice(0, maxVersions) };
}

/** Takes `file` as what is shared, or with `earlier` as a new version of it. */
export async function markFile(file: OpenFile, signal: AbortSignal, earlier?: FileMark): Promise<FileMark> {
  return withNewest(await versionOf(file, [], signal), earlier?.versions ?? []);
}

/** The mark brought up to date, or undefined if this is another file. */
export async function matchFile(file: OpenFile, mark: FileMark, signal: AbortSignal): Promise<FileMark | undefined> {
  const now = await versionOf(file, mark.versions, signal);
  if (now.creationId !== null && mark.versions.some(({ creationId }) => creationId === now.creationId)) {
    return withNewest(now, mark.versions);
  }
  if (!mark.versions.some(({ digest }) => digest === now.digest)) return undefined;
  // Every new file starts out empty, so what is written into this one later must not pass for an edit.
  return file.entry.size === 0 ? mark : withNewest(now, mark.versions);
}

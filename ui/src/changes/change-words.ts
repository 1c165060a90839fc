import type { Change } from "../../../contract/change.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import { isPicture, typeWords } from "../entries/kind.ts";
import { countedList } from "../words/phrases.ts";

export type Group = "deleted" | "changed" | "added";

export function groupOf({ status }: Change): Group {
  if (status === "missing") return "deleted";
  return status === "added" ? "added" : "changed";
}

function things(changes: Change[], group: Group): string {
  const counts = { album: 0, folder: 0, picture: 0, file: 0 };
  for (const change of changes) {
    if (groupOf(change) !== group) continue;
    if (change.contents?.albums && group !== "changed") counts.album += change.contents.albums;
    else if (change.type === "folder") counts.folder++;
    else counts[isPicture(change.path, change.type) ? "picture" : "file"]++;
  }
  return countedList(counts);
}

/** "2 albums deleted, 1 file changed". What was added is no loss, so it is named only when it is all there is. */
export function headline(changes: Change[], complete: boolean): string {
  const losses = (["deleted", "changed"] as const).flatMap((group) => {
    const what = things(changes, group);
    return what ? `${what} ${group}` : [];
  });
  if (losses.length > 0) return losses.join(", ");
  if (!complete) return "nothing lost so far";
  return changes.length > 0 ? `nothing lost, ${things(changes, "added")} added` : "nothing has changed";
}

export function bytesOf({ contents, restored, original }: Change): number {
  return contents?.bytes ?? (restored ?? original)?.size ?? 0;
}

/** "2 albums, 24 files", or how the two sides differ. */
export function explain({ status, type, contents, restored, original }: Change): string {
  if (restored && original) {
    if (restored.type !== original.type) return `Was a ${typeWords[restored.type]}, now a ${typeWords[original.type]}`;
    if (status === "metadata") {
      if (restored.uid !== original.uid || restored.gid !== original.gid) return "Same content, another owner";
      return restored.mode === original.mode ? "Same content, other attributes" : "Same content, other permissions";
    }
    if (type === "symlink") return "Points somewhere else";
    const [before, now] = [formatBytes(restored.size), formatBytes(original.size)];
    return before === now ? "Content differs" : `Was ${before}, now ${now}`;
  }
  if (!contents) return "";
  if (contents.files === 0) return "No files inside";
  if (contents.pictures === contents.files) return counted(contents.pictures, "picture");
  const files = counted(contents.files, "file");
  return contents.albums > 0 ? `${counted(contents.albums, "album")}, ${files}` : files;
}

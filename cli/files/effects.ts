/** The sentences for what a restore does besides its counts, before and after. */
import type { Job } from "../../contract/job.ts";
import { displayName } from "../../contract/names.ts";
import { counted, formatBytes } from "../../contract/units.ts";

/** `unsure` is for a job that stopped or had failures, and so may have done only a part of its plan. */
const tenses = {
  planned: { be: "would be", keep: "would keep", stay: "would stay" },
  done: { be: "was", keep: "kept", stay: "stayed" },
  unsure: { be: "was to be", keep: "were to keep", stay: "stayed" },
};

const quoted = (path: string): string => `"${displayName(path)}"`;

function rest(list: { count: number; listed: unknown[] } | undefined, noun: string): string[] {
  const more = list ? list.count - list.listed.length : 0;
  return more > 0 ? [`The same goes for ${counted(more, `more ${noun}`)}.`] : [];
}

export function describeEffects(
  { replacedFolders, hardLinks, copies = [] }: Pick<Job, "replacedFolders" | "hardLinks" | "copies">,
  tense: keyof typeof tenses,
): string[] {
  const { be, keep, stay } = tenses[tense];
  return [
    ...(replacedFolders?.listed ?? []).map(({ path, contents: { files, folders, bytes } }) => {
      const contents = `${counted(files, "file")} and ${counted(folders, "folder")} (${formatBytes(bytes)})`;
      return `The folder ${quoted(path)} ${be} taken away and kept for undo, with the ${contents} in it.`;
    }),
    ...rest(replacedFolders, "folder"),
    ...(hardLinks?.listed ?? []).map(
      (path) =>
        `${quoted(path)} ${tense === "done" ? "had" : "has"} other names (hard links), which ${keep} today's content.`,
    ),
    ...rest(hardLinks, "file"),
    ...copies.map(({ path, copy }) => `${quoted(path)} ${stay}, and its old version ${be} named ${quoted(copy)}.`),
  ];
}

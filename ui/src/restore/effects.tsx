/** What a job does that its counts don't tell, in the same words before and after. */
import { IconFolderMinus, IconUnlink } from "@tabler/icons-react";
import type { ReactNode } from "react";
import type { Copy, Effects, Job } from "../../../contract/job.ts";
import { baseName, displayName } from "../../../contract/names.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import { PathList } from "../entries/path-list.tsx";
import { DatabaseWarnings } from "../jobs/database-warnings.tsx";
import { Notice } from "../states/tone.tsx";
import { countedList } from "../words/phrases.ts";

const mostNamed = 3;

/** `unsure` is for a job that stopped or had failures, and so may have done only a part of its plan. */
type Tense = "planned" | "done" | "unsure";

function be(count: number, tense: Tense): string {
  if (tense === "planned") return "will be";
  return `${count === 1 ? "was" : "were"}${tense === "unsure" ? " to be" : ""}`;
}

function ReplacedFolders({ folders, tense }: { folders?: Effects["replacedFolders"]; tense: Tense }): ReactNode {
  if (!folders?.count) return null;
  const { count, listed } = folders;
  const items = listed.slice(0, mostNamed).map(({ path, contents: { files, folders: inner, bytes } }) => {
    const things = countedList({ file: files, folder: inner });
    return { path, message: things ? `${things} (${formatBytes(bytes)})` : "empty" };
  });
  const title = `${counted(count, "folder")} ${be(count, tense)} taken away, with all that is inside.`;
  return (
    <Notice tone="amber" icon={IconFolderMinus} title={title}>
      Undo brings {count === 1 ? "it" : "them"} back.
      <PathList items={items} total={count} />
    </Notice>
  );
}

function HardLinks({ links, tense }: { links?: Effects["hardLinks"]; tense: Tense }): ReactNode {
  if (!links?.count) return null;
  const { count, listed } = links;
  return (
    <Notice tone="amber" icon={IconUnlink} title={`${counted(count, "hard link")} ${be(count, tense)} broken.`}>
      The other names of {count === 1 ? "this file" : "these files"} keep the content they{" "}
      {tense === "planned" ? "have now" : "had before"}.
      <PathList items={listed.slice(0, mostNamed).map((path) => ({ path }))} total={count} />
    </Notice>
  );
}

interface CopiesProps {
  copies: Copy[] | undefined;
  /** "old version" or "new one". */
  incoming: string;
  tense: Tense;
}

/** The names that Keep both gives. */
export function Copies({ copies = [], incoming, tense }: CopiesProps): ReactNode {
  if (copies.length === 0) return null;
  const items = copies.slice(0, mostNamed).map(({ path, copy }) => ({
    path,
    message: `the ${incoming} ${be(1, tense)} named “${displayName(baseName(copy))}”`,
  }));
  return (
    <Notice tone="blue">
      What {tense === "planned" ? "is there keeps" : "was there kept"} its name.
      <PathList items={items} total={items.length} />
      {copies.length > items.length && "And so on for the others."}
    </Notice>
  );
}

export function EffectWarnings({ effects, databaseTitle }: { effects: Effects; databaseTitle: string }): ReactNode {
  return (
    <>
      {effects.warnings.length > 0 && <DatabaseWarnings title={databaseTitle} warnings={effects.warnings} />}
      <ReplacedFolders folders={effects.replacedFolders} tense="planned" />
      <HardLinks links={effects.hardLinks} tense="planned" />
    </>
  );
}

/** `count` may be more than a plan lists. */
export function Failures(props: { failures: Effects["failures"]; count: number; fate: string }): ReactNode {
  const { failures, count, fate } = props;
  if (count === 0) return null;
  const items = failures.slice(0, mostNamed).map(({ path, reason }) => ({ path, message: reason }));
  return (
    <Notice tone="amber" title={`${counted(count, "item")} ${fate}:`}>
      <PathList items={items} total={count} />
    </Notice>
  );
}

export function hasEffects({ copies, replacedFolders, hardLinks }: Job): boolean {
  return Boolean(copies ?? replacedFolders ?? hardLinks);
}

export function JobEffects({ job }: { job: Job }): ReactNode {
  const tense = job.state === "done" && job.failed === 0 ? "done" : "unsure";
  return (
    <>
      <ReplacedFolders folders={job.replacedFolders} tense={tense} />
      <HardLinks links={job.hardLinks} tense={tense} />
      <Copies copies={job.copies} incoming={job.kind === "restore" ? "old version" : "new one"} tense={tense} />
    </>
  );
}

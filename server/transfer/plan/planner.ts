import type { OnConflict, RestorePlan, Tally } from "../../../contract/job.ts";
import { isWithin, joinPath, parentPath } from "../../../contract/names.ts";
import type { Difference, Finding } from "../../compare/finding.ts";
import type { Item } from "../journal/records.ts";
import { sentence } from "../steps/failure.ts";
import type { DraftItem } from "./check.ts";
import { LinkGroups } from "./link-groups.ts";

export const listedConflicts = 100;

const skipReasons = {
  changed: "The original has another version of it.",
  inside: "The original has something else in place of its folder.",
  metadata: "Only its owner or permissions differ.",
};

export function noTally(): Tally {
  return { files: 0, folders: 0, bytes: 0 };
}

/** Items that make `folders`, which no restore point has, outermost first. */
function folderItems(folders: string[]): Item[] {
  const made = folders.map((path): Item => ({ action: "folder", path, from: null, type: "folder", size: 0 }));
  return folders[0] === undefined ? [] : [enterItem(parentPath(folders[0]), null), ...made];
}

export function enterItem(path: string, from: string | null | undefined): Item {
  return { action: "enter", path, from, type: "folder", size: 0 };
}

/** Turns the findings of a walk into what to do about them. Findings must come in the walk's order. */
export class Planner {
  readonly summary: Pick<RestorePlan, "missing" | "changed" | "metadata" | "conflicts"> = {
    missing: noTally(),
    changed: noTally(),
    metadata: noTally(),
    conflicts: [],
  };
  readonly links = new LinkGroups();
  readonly #into: string;
  readonly #onConflict: OnConflict;
  /** The folders of `into` that are missing. They are made only if something goes into them. */
  #toMake: string[];
  /** The folders on the way to the current entry that the job has made or entered. */
  readonly #ready: string[] = [];
  /** A folder in whose place the original has something else, and where its contents go instead, if anywhere. */
  #displaced: { path: string; goesTo: string | undefined } | undefined;
  #items: DraftItem[] = [];

  constructor(request: { into: string; onConflict: OnConflict }, missingFolders: string[]) {
    this.#into = request.into;
    this.#onConflict = request.onConflict;
    this.#toMake = missingFolders;
  }

  /** `copies` holds the new path of each conflict, for `keep-both`. */
  itemsFor(findings: Finding[], copies: Map<string, string>): DraftItem[] {
    this.#items = [];
    for (const finding of findings) {
      const { path, type } = finding;
      if (finding.status === "same") this.links.intact(finding.link, joinPath(this.#into, path));
      else if (finding.status === "unreadable") {
        const reason = sentence(`${type === "folder" ? "its contents" : "it"} could not be read: ${finding.reason}`);
        this.#add({ action: "fail", path: joinPath(this.#into, path), type, size: 0, reason });
      } else this.#plan(finding, copies.get(path));
    }
    return this.#items;
  }

  #plan(difference: Difference, copy: string | undefined): void {
    const { path, type, status } = difference;
    if (this.#displaced && !isWithin(path, this.#displaced.path)) this.#displaced = undefined;
    const displaced = this.#displaced;
    this.#tally(difference, displaced ? "changed" : status);

    if (displaced) {
      if (displaced.goesTo === undefined) this.#skip(difference, skipReasons.inside);
      else this.#write(difference, "create", displaced.goesTo + path.slice(displaced.path.length));
    } else if (status === "missing") this.#write(difference, "create", path);
    else if (status === "metadata") {
      // Adjusting one name of a file would change its other names under the moves that were staged for them.
      if (this.#onConflict === "overwrite") this.#write(difference, difference.link ? "replace" : "adjust", path);
      else this.#skip(difference, skipReasons.metadata);
    } else {
      const goesTo = this.#onConflict === "overwrite" ? path : copy;
      if (type === "folder") this.#displaced = { path, goesTo };
      if (goesTo === undefined) this.#skip(difference, skipReasons.changed);
      else this.#write(difference, goesTo === path ? "replace" : "create", goesTo);
    }
  }

  #tally({ path, type, status, restored }: Difference, under: Difference["status"]): void {
    if (under === "added") return;
    const tally = this.summary[under];
    tally[type === "folder" ? "folders" : "files"]++;
    tally.bytes += restored?.size ?? 0;
    if (status !== "missing" && this.summary.conflicts.length < listedConflicts) this.summary.conflicts.push(path);
  }

  #skip({ path, type, restored }: Difference, reason: string): void {
    this.#add({ action: "skip", path: joinPath(this.#into, path), type, size: restored?.size ?? 0, reason });
  }

  #write(
    { path: source, type, restored, link }: Difference,
    action: "create" | "replace" | "adjust",
    to: string,
  ): void {
    const path = joinPath(this.#into, to);
    if (this.#toMake.length > 0) {
      for (const item of folderItems(this.#toMake.splice(0))) this.#add(item);
      this.#ready.push(this.#into);
    }
    const folder = parentPath(path);
    while (this.#ready.length > 0 && !isWithin(folder, this.#ready.at(-1) ?? "")) this.#ready.pop();
    let takes: number | undefined;
    if (action !== "adjust") {
      if (this.#ready.at(-1) !== folder) {
        this.#ready.push(folder);
        this.#add(enterItem(folder, this.#into === "" ? undefined : parentPath(source)));
      }
      if (!link || this.links.restored(link)) takes = restored?.allocated ?? 0;
    }
    if (type === "folder") this.#ready.push(path);
    const size = type === "file" && action !== "adjust" ? (restored?.size ?? 0) : 0;
    this.#add({
      action,
      path,
      from: source === path ? undefined : source,
      type,
      size,
      takes,
      seen: restored?.modified,
    });
  }

  #add(item: DraftItem): void {
    this.#items.push(item);
  }
}

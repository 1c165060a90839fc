import type { Counts, OnConflict, RestorePlan } from "../../../contract/job.ts";
import { joinPath } from "../../../contract/names.ts";
import type { Finding } from "../../compare/finding.ts";
import { walk } from "../../compare/walk.ts";
import type { Root } from "../../storage/volume/root.ts";
import type { Anchor, Item } from "../journal/records.ts";
import type { TransferPool } from "../pool.ts";
import { PlanCheck } from "./check.ts";
import { EffectsCollector } from "./effects.ts";
import { noTally, Planner } from "./planner.ts";
import { sqliteSidecar } from "./sidecars.ts";

export interface Selection {
  paths: string[];
  into: string;
  onConflict: OnConflict;
  checksum: boolean;
}

export interface PlanInput extends Selection {
  restored: Root;
  original: Root;
  /** Set when the job follows at once, and nobody sees the plan. */
  isForJob?: boolean;
}

export interface Plan {
  outline: RestorePlan;
  /** The job's counts if all goes as planned. */
  expected: Counts;
  anchors: Anchor[];
}

const mostFilesRead = 100;

async function copiesFor(pool: TransferPool, input: PlanInput, findings: Finding[]): Promise<Map<string, string>> {
  const { restored, original, into, onConflict } = input;
  const conflicts = (onConflict === "keep-both" ? findings : [])
    .filter(({ status }) => status === "changed")
    .map(({ path, type }) => ({ path, isFolder: type === "folder" }));
  if (conflicts.length === 0) return new Map();
  const copies = await pool.run("copyPaths", { restored, original, into, conflicts });
  return new Map(conflicts.map(({ path }, index) => [path, copies[index] ?? path]));
}

async function checkItems(collector: EffectsCollector, original: Root, items: Item[]): Promise<void> {
  const pathsOf = (wanted: Item["action"]): string[] =>
    items.filter(({ action }) => action === wanted).map(({ path }) => path);
  const replaced = pathsOf("replace");
  const sidecars = pathsOf("create").filter((path) => sqliteSidecar.test(path));
  for (const item of items) if (item.action === "fail") collector.addFailure(item);
  await collector.checkDatabases(original, [...pathsOf("enter"), ...replaced], [...replaced, ...sidecars]);
  await collector.checkReplaced(original, replaced);
}

/** Whoever picks single files suspects them, and damage can leave a file its size and time. */
async function readsFiles(pool: TransferPool, { restored, paths, checksum }: PlanInput): Promise<boolean> {
  return checksum || (paths.length <= mostFilesRead && (await pool.run("areFiles", { root: restored, paths })));
}

/** Works out a restore, and hands each run of items to `take` as it goes. It writes nothing. */
export async function planRestore(
  pool: TransferPool,
  input: PlanInput,
  signal: AbortSignal,
  take: (items: Item[], scanned: number) => Promise<void> | void = () => {},
): Promise<Plan> {
  const { restored, original, paths, into } = input;
  const checksum = await readsFiles(pool, input);
  const check = await PlanCheck.start({ pool, original }, { restored, opensSources: !input.isForJob });
  const missingFolders = into === "" ? [] : await pool.run("missingFolders", { original, path: into });
  const planner = new Planner(input, missingFolders);
  const collector = new EffectsCollector(pool, true, signal);
  const request = { restored, original, paths, into, checksum, added: false };
  for await (const { findings, scanned } of walk(pool, request, signal)) {
    const copies = await copiesFor(pool, input, findings);
    for (const [path, copy] of copies) collector.addCopy(joinPath(into, path), joinPath(into, copy));
    const items = planner.itemsFor(findings, copies);
    await check.check(items);
    await checkItems(collector, original, items);
    await take(items, scanned);
  }
  const { expected, space } = check;
  const rest = { deleted: noTally(), merges: [], unreadable: expected.failed, checksum, undoable: true };
  const outline = { ...planner.summary, ...collector.effects, ...space, ...rest };
  return { outline, expected, anchors: planner.links.anchors };
}

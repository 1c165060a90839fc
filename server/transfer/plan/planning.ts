import type { OnConflict, RestorePlan, Warning } from "../../../contract/job.ts";
import { isWithin } from "../../../contract/names.ts";
import type { Finding } from "../../compare/finding.ts";
import { walk } from "../../compare/walk.ts";
import type { Root } from "../../storage/volume/root.ts";
import type { Item } from "../journal/records.ts";
import type { TransferPool } from "../pool.ts";
import { noTally, Planner } from "./planner.ts";
import { sqliteSidecar } from "./sidecars.ts";
import { Needs } from "./space.ts";

export interface Selection {
  paths: string[];
  into: string;
  onConflict: OnConflict;
  checksum: boolean;
}

export interface PlanInput extends Selection {
  restored: Root;
  original: Root;
}

export interface Plan {
  outline: RestorePlan;
  planner: Planner;
}

const maxWarnings = 20;

async function copiesFor(pool: TransferPool, input: PlanInput, findings: Finding[]): Promise<Map<string, string>> {
  const { restored, original, into, onConflict } = input;
  const conflicts = (onConflict === "keep-both" ? findings : [])
    .filter(({ status }) => status === "changed")
    .map(({ path, type }) => ({ path, isFolder: type === "folder" }));
  if (conflicts.length === 0) return new Map();
  const copies = await pool.run("copyPaths", { restored, original, into, conflicts });
  return new Map(conflicts.map(({ path }, index) => [path, copies[index] ?? path]));
}

async function addWarnings(pool: TransferPool, original: Root, items: Item[], warnings: Warning[]): Promise<void> {
  const folders = items.filter(({ action }) => action === "enter").map(({ path }) => path);
  const files = items
    .filter(({ action, path }) => action === "replace" || (action === "create" && sqliteSidecar.test(path)))
    .map(({ path }) => path);
  if (warnings.length >= maxWarnings || folders.length + files.length === 0) return;
  for (const warning of await pool.run("findDatabases", { original, folders, files })) {
    const isNew = !warnings.some(({ path }) => isWithin(warning.path, path));
    if (isNew && warnings.length < maxWarnings) warnings.push(warning);
  }
}

/** Works out a restore, and hands each run of items to `take` as it goes. It writes nothing. */
export async function planRestore(
  pool: TransferPool,
  input: PlanInput,
  signal: AbortSignal,
  take: (items: Item[], scanned: number) => Promise<void> | void = () => {},
): Promise<Plan> {
  const { restored, original, paths, into, checksum } = input;
  const room = await pool.run("measureRoom", { original, restored });
  const missingFolders = into === "" ? [] : await pool.run("missingFolders", { original, path: into });
  const planner = new Planner(input, missingFolders, new Needs(room));
  const warnings: Warning[] = [];
  const request = { restored, original, paths, into, checksum, added: false };
  for await (const { findings, scanned } of walk(pool, request, signal)) {
    const items = planner.itemsFor(findings, await copiesFor(pool, input, findings));
    await addWarnings(pool, original, items, warnings);
    await take(items, scanned);
  }
  const { needs, summary } = planner;
  const space = { neededBytes: needs.bytes, freeBytes: room.freeBytes, shortage: needs.shortage() };
  return { outline: { ...summary, deleted: noTally(), undoable: true, warnings, ...space }, planner };
}

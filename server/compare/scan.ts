import type { Change, Problem, ScanUpdate } from "../../contract/change.ts";
import { isWithin } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";
import type { LentPool, Pools } from "../storage/threads/pools.ts";
import { accessTo } from "../storage/volume/volume.ts";
import { type WalkAcross, walkAcross } from "./across.ts";
import { RollUp } from "./roll-up.ts";
import type { compareTasks } from "./tasks.ts";
import { createComparePool, type Found, walk } from "./walk.ts";

const updateMilliseconds = 150;
const updateChanges = 2000;
const maxChanges = 100_000;
const maxProblems = 1000;

/** It ends with an error as soon as either folder hangs, goes or is replaced, and if the restore point is empty. */
async function* walkVolumes(
  pool: LentPool<typeof compareTasks>,
  { restored, original, ...wanted }: WalkAcross,
  signal: AbortSignal,
): AsyncGenerator<Found> {
  const [from, to] = await Promise.all([accessTo(restored), accessTo(original)]);
  using _fromInUse = from.abandonIfLost(pool);
  using _toInUse = to.abandonIfLost(pool);
  const stop = AbortSignal.any([signal, from.lost, to.lost]);
  await pool.run("requireContents", from.root);
  yield* walk(pool, { restored: from.root, original: to.root, into: "", added: true, ...wanted }, stop);
  stop.throwIfAborted();
  await pool.run("requireContents", from.root);
}

/**
 * The changes inside one folder, in the form that the Changes screen shows, a few updates a second. `paths` narrows it
 * to some of what the folder holds.
 */
export async function* scanChanges(
  restored: Location,
  original: Location,
  { path, checksum, paths = [path] }: { path: string; checksum: boolean; paths?: string[] },
  signal: AbortSignal,
  pools?: Pools<typeof compareTasks>,
): AsyncGenerator<ScanUpdate> {
  await using pool = pools?.lend() ?? createComparePool();
  const wanted = { paths, checksum };
  const found = [restored, original].every(({ info }) => info.kind === "volume")
    ? walkVolumes(pool, { restored, original, ...wanted }, signal)
    : walkAcross({ restored, original, ...wanted }, signal);
  const rollUp = new RollUp();
  const changes = new Set<Change>();
  const problems: Problem[] = [];
  const totals = { changes: 0, problems: 0, scanned: 0 };
  let latest: Change | undefined;
  let sentAt = 0;

  const update = (done: boolean): ScanUpdate => {
    // Copies, since the counting goes on.
    const batch = structuredClone([...changes]);
    changes.clear();
    sentAt = performance.now();
    const truncated = totals.changes > maxChanges;
    return { changes: batch, problems: problems.splice(0), scanned: totals.scanned, done, truncated, error: null };
  };

  for await (const { findings, scanned } of found) {
    totals.scanned = scanned;
    for (const finding of findings) {
      if (finding.status === "same" || !paths.some((one) => isWithin(finding.path, one))) continue;
      if (finding.status === "unreadable") {
        const message = `It could not be compared: ${finding.reason}.`;
        if (totals.problems++ < maxProblems) problems.push({ path: finding.path, message });
      } else if (!finding.ancestor && (finding.path !== path || finding.type !== "folder")) {
        const change = rollUp.add(finding);
        if (change !== latest && ++totals.changes > maxChanges) {
          yield update(true);
          return;
        }
        latest = change;
        changes.add(change);
      }
    }
    if (changes.size >= updateChanges || performance.now() - sentAt >= updateMilliseconds) yield update(false);
  }
  yield update(true);
}

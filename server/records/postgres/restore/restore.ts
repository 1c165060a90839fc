/**
 * Rows travel as COPY text from one snapshot of the restored copy into temporary tables of the live database, where
 * they are compared and followed along foreign keys, in sets. A plan ends there and rolls back. A restore goes on in
 * the same transaction: tables, rows with their journal, constraints, and last the sequences, which a role that does
 * not own them cannot roll back. An interruption leaves nothing behind.
 */
import { SalvorError } from "../../../../contract/errors.ts";
import type { RowPlan, TableStep } from "../../../../contract/records.ts";
import { emptyTableWarning } from "../../empty-table.ts";
import type { Entry, NewEntry, Restoration } from "../../engine.ts";
import { ownRows } from "../catalog.ts";
import { begin } from "../connect.ts";
import type { Session } from "../session.ts";
import { copyDirectly, type Direct, findDirect } from "./direct.ts";
import { Gathering } from "./gather.ts";
import { sequenceMoves } from "./sequences.ts";
import { firstCell, holds, labelOf, refusalOf } from "./sql.ts";
import type { Sessions, Stage } from "./stage.ts";
import { lackingPrivilege, type Step, stepsOf, unfillable, warningsOf, writes } from "./steps.ts";
import { checkJournal, createJournal, lockJournal, type Written } from "./store.ts";
import { commitJob, explainRefusal } from "./transaction.ts";
import { uniqueConflict } from "./unique.ts";
import { write } from "./write.ts";

/** URLs. The live one names the database that pairs with the restoration's. */
export interface Ends {
  restored: string;
  live: string;
}

async function inTransactions<T>(
  ends: Ends,
  database: string,
  signal: AbortSignal,
  work: (both: Sessions) => Promise<T>,
): Promise<T> {
  await using restored = await begin({ url: ends.restored, side: "restored", database }, "read", signal);
  await using live = await begin({ url: ends.live, side: "live" }, "write", signal);
  try {
    return await work({ restored, live });
  } catch (error) {
    throw explainRefusal(error);
  }
}

const shown = ({ stage: _, ...step }: Step): TableStep => step;

async function ifEmpty(restored: Session, { source }: Stage): Promise<string[]> {
  if (await holds(restored, `EXISTS (SELECT FROM ${ownRows(source)})`)) return [];
  const isUnlogged = await holds(restored, "relpersistence = 'u' FROM pg_class WHERE oid = $1", [source.oid]);
  const why = "It is unlogged, and PostgreSQL empties those in a copy of a running server. Use a dump.";
  return [emptyTableWarning(labelOf(source), isUnlogged ? why : undefined)];
}

async function allWarnings(sessions: Sessions, known: Iterable<string>, steps: Step[]): Promise<string[]> {
  const warnings = [...known];
  for (const { stage } of steps.filter((step) => step.why === "selected" && step.restored + step.replaced === 0)) {
    warnings.push(...(await ifEmpty(sessions.restored, stage)));
  }
  for (const step of steps.filter(writes)) warnings.push(...(await warningsOf(sessions, step)));
  if (await holds(sessions.live, "EXISTS (SELECT FROM pg_publication WHERE puballtables)")) {
    warnings.push(
      "The live database publishes all tables, so its subscribers need the tables of the schema salvor too.",
    );
  }
  return warnings;
}

async function refuseObstacles(live: Session, known: string[], steps: Step[]): Promise<void> {
  await checkJournal(live);
  for (const step of steps) {
    const lacking = await lackingPrivilege(live, step);
    if (lacking) throw new SalvorError("Forbidden", lacking);
    const obstacle = known[0] ?? (await unfillable(live, step));
    if (obstacle) throw new SalvorError("Conflict", obstacle);
  }
}

async function refuseDuplicates(live: Session, steps: Step[]): Promise<void> {
  for (const { stage } of steps) {
    const conflict = await uniqueConflict(live, stage);
    if (conflict) throw new SalvorError("Conflict", conflict);
  }
}

function planOf(ends: Ends, restoration: Restoration, offers: boolean, signal: AbortSignal): Promise<RowPlan> {
  return inTransactions(ends, restoration.database, signal, async (sessions) => {
    const { live } = sessions;
    const gathering = new Gathering(sessions);
    const plan: RowPlan = { steps: [], offered: gathering.offered, warnings: [], obstacle: null };
    try {
      await gathering.gather(restoration, offers);
      const steps = (await stepsOf(live, gathering)).flat();
      plan.steps = steps.map(shown);
      plan.warnings = await allWarnings(sessions, gathering.warnings, steps);
      const writing = steps.filter(writes);
      if (writing.length > 0) await refuseObstacles(live, gathering.obstacles, writing);
      await refuseDuplicates(live, writing);
      for (const { stage } of writing.filter((step) => !step.creates)) await sequenceMoves(live, stage);
    } catch (error) {
      const refusal = explainRefusal(error);
      if (!(refusal instanceof SalvorError) || (refusal.kind !== "Conflict" && refusal.kind !== "Forbidden"))
        throw error;
      plan.obstacle = refusal.message;
    }
    return plan;
  });
}

export async function planRestore(ends: Ends, restoration: Restoration, signal: AbortSignal): Promise<RowPlan> {
  const plan = await planOf(ends, restoration, true, signal);
  if (plan.steps.length > 0 || restoration.children) return plan;
  // The rows could not be gathered. If that was the fault of children that are only offered, it is no obstacle.
  const alone = await planOf(ends, restoration, false, signal);
  if (alone.steps.length > 0) alone.warnings.push(`Rows that refer to these cannot be offered. ${plan.obstacle}`);
  return alone;
}

interface Outcome {
  steps: Step[];
  warnings: string[];
  written: Written[];
  /** Of sequences. */
  moves: string[];
}

async function openEntry(live: Session, { id }: NewEntry): Promise<number> {
  await createJournal(live);
  return Number(await firstCell(live, "INSERT INTO salvor.jobs (id) VALUES ($1) RETURNING number", [id]));
}

async function writeStaged(sessions: Sessions, restoration: Restoration, job: NewEntry): Promise<Outcome> {
  const { live } = sessions;
  const gathering = new Gathering(sessions);
  await gathering.gather(restoration, false);
  const groups = await stepsOf(live, gathering);
  const steps = groups.flat();
  const writing = steps.filter(writes);
  const warnings = await allWarnings(sessions, gathering.warnings, steps);
  const moves: string[] = [];
  if (writing.length === 0) return { steps, warnings, written: [], moves };

  await refuseObstacles(live, gathering.obstacles, writing);
  for (const { stage } of writing.filter((step) => !step.creates)) moves.push(...(await sequenceMoves(live, stage)));
  const number = await openEntry(live, job);
  await live.query("SAVEPOINT unwritten");
  const written = await write(sessions, number, groups, warnings).catch(async (error: unknown) => {
    if (refusalOf(error)?.code !== "23505") throw error;
    // PostgreSQL names the value, but neither of the two rows.
    await live.query("ROLLBACK TO unwritten");
    await refuseDuplicates(live, writing);
    throw error;
  });
  for (const { stage } of writing.filter((step) => step.creates)) moves.push(...(await sequenceMoves(live, stage)));
  return { steps, warnings, written, moves };
}

async function writeDirectly(
  sessions: Sessions,
  restoration: Restoration,
  job: NewEntry,
  direct: Direct,
): Promise<Outcome> {
  const { live } = sessions;
  const { step } = direct;
  if (!writes(step))
    return { steps: [step], warnings: await allWarnings(sessions, [], [step]), written: [], moves: [] };
  await refuseObstacles(live, [], [step]);
  const written = [await copyDirectly(sessions, await openEntry(live, job), direct, restoration)];
  const warnings = await allWarnings(sessions, [], [step]);
  return { steps: [step], warnings, written, moves: await sequenceMoves(live, step.stage, true) };
}

export async function restoreRows(
  ends: Ends,
  restoration: Restoration,
  job: NewEntry,
  signal: AbortSignal,
): Promise<Entry> {
  let direct: Direct | undefined;
  const restore =
    (mayBeDirect: boolean) =>
    async (sessions: Sessions): Promise<Entry> => {
      const { live } = sessions;
      await lockJournal(live);
      direct = mayBeDirect ? await findDirect(sessions, restoration) : undefined;
      const { steps, warnings, written, moves } = await (direct
        ? writeDirectly(sessions, restoration, job, direct)
        : writeStaged(sessions, restoration, job));
      const { id } = job;
      const { onConflict } = restoration;
      const entry = { ...job, onConflict, steps: steps.map(shown), warnings, undo: null };
      if (!steps.some(writes)) return entry;
      const text = JSON.stringify(entry);
      await live.query("UPDATE salvor.jobs SET entry = $2, written = $3 WHERE id = $1", [
        id,
        text,
        JSON.stringify(written),
      ]);
      for (const move of moves) await live.query(move);
      await commitJob(live, ends.live, id, text);
      return entry;
    };
  try {
    return await inTransactions(ends, restoration.database, signal, restore(true));
  } catch (error) {
    // Staging knows keys that are equal in other bytes, names both rows of a conflict, and asks less of a sequence.
    const mayDoBetter =
      refusalOf(error)?.code === "23505" || (error instanceof SalvorError && error.kind === "Forbidden");
    if (!direct || !mayDoBetter) throw error;
    return await inTransactions(ends, restoration.database, signal, restore(false));
  }
}

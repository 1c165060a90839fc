/** Writes the staged rows into their tables, and into the journal as they came out. */
import { columnOf, ownRows, qualifiedName, quoteName, requireTable } from "../catalog.ts";
import type { Session } from "../session.ts";
import { type Definition, definitionOf } from "./recreate.ts";
import { fieldsOf, isSettable, labelOf, matching, numbered, rowText, together, withOwnSearchPath } from "./sql.ts";
import type { Sessions, Stage } from "./stage.ts";
import { type Step, writes } from "./steps.ts";
import { createShape, type Written } from "./store.ts";

const namesOf = ({ target }: Stage): string[] => target.columns.map(({ name }) => name);

function insertOf(stage: Stage): string {
  return `INSERT INTO ${qualifiedName(stage)} AS l (${stage.written.map(quoteName)}) OVERRIDING SYSTEM VALUE
    SELECT ${stage.written.map(stage.fields)} FROM ${stage.name} s WHERE NOT changed
    RETURNING ${rowText(namesOf(stage), fieldsOf("l"))} AS after, NULL::text AS before`;
}

/** The rows are locked by now, so `o` is each as it was just before. */
function updateOf(stage: Stage): string {
  const settable = stage.written.filter((name) => isSettable(columnOf(stage.target, name)));
  const rows = ownRows(stage.target);
  return `UPDATE ${rows} l SET ${settable.map((name) => `${quoteName(name)} = ${stage.fields(name)}`)}
    FROM ${stage.name} s, ${rows} o
    WHERE s.changed AND ${stage.isLiveRow} AND ${matching(stage.key, fieldsOf("o"), stage.fields)}
      AND o.ctid = l.ctid AND o.tableoid = l.tableoid
    RETURNING ${rowText(namesOf(stage), fieldsOf("l"))} AS after, ${rowText(namesOf(stage), fieldsOf("o"))} AS before`;
}

/** Updates come first, since they may free a unique value. Sets the steps' counts to what was written. */
async function writeGroup(live: Session, job: number, group: Step[], steps: Step[], warnings: string[]): Promise<void> {
  const parts = (["replaced", "restored"] as const).flatMap((count) =>
    group.filter((step) => step[count] > 0).map((step) => ({ step, count })),
  );
  for (const { stage } of group.filter((step) => step.replaced > 0)) {
    await live.query(`SELECT count(*) FROM (SELECT FROM ${ownRows(stage.target)} l, ${stage.name} s
      WHERE s.changed AND ${stage.isLiveRow} FOR NO KEY UPDATE OF l) locked`);
  }
  const counts = await together(
    live,
    parts.map(({ step, count }) => (count === "replaced" ? updateOf : insertOf)(step.stage)),
    parts.map(({ step }, at) => `INSERT INTO salvor.rows SELECT ${job}, ${steps.indexOf(step)}, * FROM salvor_${at}`),
  );
  for (const [index, { step, count }] of parts.entries()) {
    const done = counts[index] ?? 0;
    if (done < step[count]) {
      warnings.push(
        `${step[count] - done} of the rows for ${labelOf(step)} were not written there: a trigger turned them away, or they were deleted meanwhile.`,
      );
    }
    step[count] = done;
  }
}

/** RETURNING does not show what AFTER triggers did to a row. */
async function readAgain(live: Session, job: number, { target }: Stage, written: Written): Promise<void> {
  if (target.key.length === 0) return;
  const key = target.key.map((name) => columnOf(target, name));
  const now = rowText(written.columns, fieldsOf("l"));
  const shape = await createShape(live, written);
  await live.query(`
    WITH noted AS MATERIALIZED (
      SELECT j.ctid AS at, j.after, a.* FROM salvor.rows j, unnest(ARRAY[j.after::${shape}]) a
      WHERE job = ${job} AND place = ${written.place})
    UPDATE salvor.rows j SET after = ${now} FROM noted a, ${ownRows(target)} l
    WHERE j.ctid = a.at AND ${matching(key, fieldsOf("l"), numbered("a", written.columns))} AND a.after <> ${now}`);
}

export async function write(sessions: Sessions, job: number, groups: Step[][], warnings: string[]): Promise<Written[]> {
  const { live } = sessions;
  const steps = groups.flat().filter(writes);
  const definitions: Definition[] = [];
  for (const { stage } of steps.filter((step) => step.creates)) {
    definitions.push(await definitionOf(sessions, stage.source));
  }
  const define = async (part: keyof Definition): Promise<void> => {
    for (const statement of definitions.flatMap((definition) => definition[part])) await live.query(statement);
  };
  await withOwnSearchPath(live, async () => {
    await define("tables");
    await live.query("SET CONSTRAINTS ALL DEFERRED");
    for (const group of groups) await writeGroup(live, job, group, steps, warnings);
    await live.query("SET CONSTRAINTS ALL IMMEDIATE");
    await define("constraints");
    await define("references");
  });
  const fired = steps.some(({ triggers }) => triggers.length > 0);
  const all: Written[] = [];
  for (const [place, { schema, table, stage, creates }] of steps.entries()) {
    const createdOid = creates ? (await requireTable(live, stage)).oid : null;
    const written = { schema, table, place, columns: namesOf(stage), createdOid };
    if (fired) await readAgain(live, job, stage, written);
    all.push(written);
  }
  return all;
}

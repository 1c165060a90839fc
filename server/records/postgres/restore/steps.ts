/** What the staged rows come to: counts, triggers, warnings, and the reasons to refuse. */
import type { TableStep } from "../../../../contract/records.ts";
import { columnOf, quoteName } from "../catalog.ts";
import type { Session } from "../session.ts";
import type { Gathering } from "./gather.ts";
import { notBroughtBack, treeOf } from "./recreate.ts";
import { inOrder } from "./references.ts";
import { hasColumn, holds, isSettable, labelOf } from "./sql.ts";
import type { Sessions, Stage } from "./stage.ts";

export interface Step extends TableStep {
  stage: Stage;
}

export const writes = (step: TableStep): boolean => step.creates || step.restored + step.replaced > 0;

/** Bits of pg_trigger.tgtype. */
const [forEachRow, onInsert, onUpdate] = [1, 4, 16];

async function triggersOf(live: Session, stage: Stage, restored: number, replaced: number): Promise<string[]> {
  if (stage.creates) return [];
  const events = (restored > 0 ? onInsert : 0) | (replaced > 0 ? onUpdate : 0);
  const rows = await live.query(
    `SELECT DISTINCT tgname FROM ${treeOf(stage.target.oid)} tree JOIN pg_trigger ON tgrelid = relid
    WHERE NOT tgisinternal AND tgenabled IN ('O', 'A') AND tgtype & ${events} <> 0
      AND (level = 0 OR tgtype & ${forEachRow} <> 0) ORDER BY 1`,
  );
  return rows.map(String);
}

/** In the order of writing. The steps of one group refer to each other. */
export async function stepsOf(live: Session, gathering: Gathering): Promise<Step[][]> {
  const steps: Step[] = [];
  for (const stage of gathering.stages) {
    const [counts = []] = await live.query(
      `SELECT count(*) FILTER (WHERE NOT changed), count(*) FILTER (WHERE changed) FROM ${stage.name}`,
    );
    const [restored = 0, replaced = 0] = counts.map(Number);
    const { schema, table, creates } = stage;
    const why = gathering.whyOf(stage);
    const skipped = why === "selected" ? gathering.skipped : 0;
    const step = { stage, schema, table, why, creates, restored, replaced, skipped, triggers: [] };
    if (why !== "selected" && !writes(step)) continue;
    steps.push({ ...step, triggers: await triggersOf(live, stage, restored, replaced) });
  }
  return inOrder(steps, gathering.references);
}

export async function warningsOf({ restored }: Sessions, step: Step): Promise<string[]> {
  const { source, target, columns, key } = step.stage;
  const label = labelOf(step);
  if (step.creates) {
    const partly = `${label} was dropped too. It gets only the rows that are needed: restore it whole for the rest.`;
    return [await notBroughtBack(restored, source), ...(step.why === "parent" ? [partly] : [])];
  }
  const warnings: string[] = [];
  if (key.length < source.key.length) warnings.push(`${label} has lost a column of its key. Rows are matched whole.`);
  for (const { name, type, isGenerated } of source.columns) {
    const now = columns.includes(name) ? columnOf(target, name) : undefined;
    if (!now) warnings.push(`Column ${name} of ${label} was dropped since. Its values are not restored.`);
    else if (now.type !== type) {
      warnings.push(`Column ${name} of ${label} was ${type} and is ${now.type} now. Its values are converted.`);
    } else if (now.isGenerated && !isGenerated) warnings.push(`Column ${name} of ${label} is generated now.`);
    else if (step.replaced > 0 && now.identity === "always" && !source.key.includes(name)) {
      warnings.push(`Column ${name} of ${label} is always an identity. Replaced rows keep their live value of it.`);
    }
  }
  for (const { name } of target.columns.filter((column) => !hasColumn(source, column.name))) {
    warnings.push(`Column ${name} of ${label} was added since. Missing rows get its default.`);
  }
  return warnings;
}

export async function lackingPrivilege(live: Session, step: Step): Promise<string | undefined> {
  const { oid, schema } = step.stage.target;
  if (step.creates) {
    const may = `coalesce(has_schema_privilege(to_regnamespace($1), 'CREATE'), has_database_privilege(current_database(), 'CREATE'))`;
    if (await holds(live, may, [quoteName(schema)])) return undefined;
    return `The live role may not create ${labelOf(step)}. Grant it CREATE on the schema, and try again.`;
  }
  for (const privilege of [...(step.restored > 0 ? ["INSERT"] : []), ...(step.replaced > 0 ? ["UPDATE"] : [])]) {
    if (await holds(live, `has_any_column_privilege(${oid}::oid, '${privilege}')`)) continue;
    return `The live role may not write to ${labelOf(step)}. Grant it ${privilege} on the table, and try again.`;
  }
  return undefined;
}

export async function unfillable(live: Session, step: Step): Promise<string | undefined> {
  const { source, target, written } = step.stage;
  if (step.replaced > 0 && !written.some((name) => isSettable(columnOf(target, name)))) {
    return `No column of ${labelOf(step)} can be overwritten. Restore only its missing rows.`;
  }
  // A trigger may fill the column.
  if (step.restored === 0 || step.triggers.length > 0) return undefined;
  for (const { name, type, notNull, hasDefault, identity } of target.columns) {
    if (hasColumn(source, name) || !notNull || hasDefault || identity) continue;
    if (await holds(live, "typdefault IS NOT NULL FROM pg_type WHERE oid = to_regtype($1)", [type])) continue;
    return `Column ${name} of ${labelOf(step)} was added since, is NOT NULL and has no default. Give it one, and try again.`;
  }
  return undefined;
}

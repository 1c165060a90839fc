/** Follows foreign keys from the selected rows: down to missing children, then up to missing parents. */
import type { RowPlan, TableStep } from "../../../../contract/records.ts";
import type { Restoration } from "../../engine.ts";
import { columnOf, findTable, ownRows, requireTable } from "../catalog.ts";
import { listReferences, type Reference, referring } from "./references.ts";
import { selectedBatch, stageSelected } from "./select.ts";
import { fieldsOf, firstCell, hasColumn, holds, isSameTable, labelOf, matching, type Named, numbered } from "./sql.ts";
import { type Sessions, Stage } from "./stage.ts";

interface Batch {
  stage: Stage;
  number: number;
}

export class Gathering {
  /** The selected table's comes first. */
  readonly stages: Stage[] = [];
  readonly offered: RowPlan["offered"] = [];
  readonly warnings = new Set<string>();
  readonly obstacles: string[] = [];
  /** Those that the live database enforces, or will once dropped tables are back. */
  references: Reference[] = [];
  skipped = 0;
  readonly #sessions: Sessions;
  readonly #children = new Set<Stage>();
  #batches = selectedBatch;

  constructor(sessions: Sessions) {
    this.#sessions = sessions;
  }

  whyOf(stage: Stage): TableStep["why"] {
    if (stage === this.stages[0]) return "selected";
    return this.#children.has(stage) ? "child" : "parent";
  }

  async gather(restoration: Restoration, offers: boolean): Promise<void> {
    const { restored, live } = this.#sessions;
    this.references = await listReferences(live);
    const stage = await this.#stageOf(await requireTable(restored, restoration));
    this.skipped = await stageSelected(this.#sessions, stage, restoration);
    const batches = [{ stage, number: selectedBatch }];
    if (restoration.children || offers) {
      for (const batch of batches) batches.push(...(await this.#childrenOf(batch)));
    }
    for (const { stage } of batches) this.#children.add(stage);
    if (!restoration.children) {
      batches.length = 1;
      await this.#offerChildren();
    }
    for (const batch of batches) batches.push(...(await this.#parentsOf(batch)));
  }

  async #offerChildren(): Promise<void> {
    for (const { schema, table, name } of this.#batches > selectedBatch ? this.#children : []) {
      const gone = `WITH gone AS (DELETE FROM ${name} WHERE batch > ${selectedBatch} RETURNING 1) SELECT count(*) FROM gone`;
      const rows = Number(await firstCell(this.#sessions.live, gone));
      if (rows > 0) this.offered.push({ schema, table, rows });
    }
    this.#children.clear();
  }

  async #stageOf(source: Stage["source"]): Promise<Stage> {
    const { restored, live } = this.#sessions;
    const stage = new Stage(this.#sessions, this.stages.length, source, await findTable(live, source));
    await stage.create();
    this.stages.push(stage);
    if (stage.creates) {
      this.references.push(...(await listReferences(restored)).filter(({ child }) => isSameTable(child, source)));
    }
    return stage;
  }

  /** Undefined if the restored copy lacks the table, or if a side lacks one of the columns. */
  async #stageWith(end: Named & { columns: string[] }): Promise<Stage | undefined> {
    let stage = this.stages.find((each) => isSameTable(each, end));
    if (!stage) {
      const source = await findTable(this.#sessions.restored, end);
      if (!source || !end.columns.every((name) => hasColumn(source, name))) return undefined;
      stage = await this.#stageOf(source);
    }
    return end.columns.every((name) => stage.columns.includes(name)) ? stage : undefined;
  }

  #mayRead(end: Reference["child"]): boolean {
    if (!end.isReadable)
      this.warnings.add(`The live role may not read all of ${labelOf(end)}, so no rows of it are brought.`);
    return end.isReadable;
  }

  /** A batch of the missing rows whose `columns` are among `values`, if there are any. */
  async #bring(stage: Stage, columns: string[], values: string): Promise<Batch[]> {
    const number = ++this.#batches;
    if (!(await stage.loadMatching(columns, values, number))) return [];
    await stage.analyze();
    await stage.dropRepeated(number);
    await stage.dropPresent(number);
    const any = await holds(this.#sessions.live, `EXISTS (SELECT FROM ${stage.name} WHERE batch = ${number})`);
    return any ? [{ stage, number }] : [];
  }

  async #childrenOf({ stage, number }: Batch): Promise<Batch[]> {
    const found: Batch[] = [];
    for (const { child, parent } of this.references.filter((each) => isSameTable(each.parent, stage))) {
      if (!parent.columns.every((name) => stage.columns.includes(name)) || !this.#mayRead(child)) continue;
      const below = await this.#stageWith(child);
      const values = `SELECT ${parent.columns.map(stage.fields)} FROM ${stage.name} s WHERE batch = ${number} AND NOT changed`;
      if (below) found.push(...(await this.#bring(below, child.columns, values)));
    }
    return found;
  }

  async #parentsOf({ stage, number }: Batch): Promise<Batch[]> {
    const found: Batch[] = [];
    for (const reference of this.references.filter((each) => isSameTable(each.child, stage))) {
      const { child, parent } = reference;
      if (!child.columns.every((name) => stage.columns.includes(name)) || !this.#mayRead(parent)) continue;
      const known = this.stages.length;
      const above = await this.#stageWith(parent);
      if (!above) continue;
      // A table that is made again needs the tables that it refers to, even if it gets no rows.
      if (above.creates && this.stages.length > known) found.push({ stage: above, number: selectedBatch });
      const columns = parent.columns.map((name) => columnOf(above.target, name));
      const own = (name: string): string => stage.fields(referring(reference, name));
      const places = [`${above.name} p WHERE ${matching(columns, numbered("p", above.columns), own)}`];
      if (!above.creates) places.push(`${ownRows(above.target)} p WHERE ${matching(columns, fieldsOf("p"), own)}`);
      const list = parent.columns.map(own);
      const lacking = `SELECT DISTINCT ${list} FROM ${stage.name} s WHERE s.batch = ${number} AND num_nulls(${list}) = 0
        AND ${places.map((place) => `NOT EXISTS (SELECT FROM ${place})`).join(" AND ")}`;
      if (!(await holds(this.#sessions.live, `EXISTS (${lacking})`))) continue;
      found.push(...(await this.#bring(above, parent.columns, lacking)));
      const [orphan] = await this.#sessions.live.query(`${lacking} LIMIT 1`);
      if (orphan && (reference.isValidated || !stage.creates)) {
        this.obstacles.push(
          `A row of ${labelOf(stage)} refers to ${labelOf(above)} (${parent.columns})=(${orphan}), which cannot be brought back: the restored copy lacks it, or the live row has other values now. Put that row right, or select other rows.`,
        );
      }
    }
    return found;
  }
}

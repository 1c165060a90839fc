/** Which rows a restore writes: the selected ones, their children if wanted, and the parents that all of them need. */
import type { DatabaseSync } from "node:sqlite";
import type { RowPlan, TableStep } from "../../../contract/records.ts";
import type { Restoration } from "../engine.ts";
import { fieldOf, fold, type Reference } from "./catalog.ts";
import type { Pair, Pairs } from "./pair.ts";
import { columnsOf, count, equal, quote } from "./values.ts";

/** The picked rows of one table, as handles in a temporary table. */
export class Pick {
  readonly pair: Pair;
  readonly why: TableStep["why"];
  readonly list: string;
  /** The list, "p", with its restored rows, "o". */
  readonly rows: string;
  skipped = 0;
  readonly #db: DatabaseSync;

  constructor(db: DatabaseSync, pair: Pair, why: TableStep["why"]) {
    this.#db = db;
    this.pair = pair;
    this.why = why;
    this.list = `temp.${quote(`salvor picked ${pair.old.name}`)}`;
    const handle = pair.old.handle.map((_, index) => `h${index}`);
    db.exec(`CREATE TABLE ${this.list} (status, ${handle}, UNIQUE (${handle}))`);
    const match = equal(columnsOf("o", pair.old.handle), columnsOf("p", handle));
    this.rows = `${this.list} p CROSS JOIN ${pair.old.address} o ON ${match}`;
  }

  add(where: string): number {
    const { status, old, from } = this.pair;
    const sql = `INSERT OR IGNORE INTO ${this.list} SELECT ${status}, ${columnsOf("o", old.handle)} FROM ${from} WHERE ${where}`;
    return Number(this.#db.prepare(sql).run().changes);
  }

  count(status?: "missing" | "changed"): number {
    return count(this.#db, status ? `${this.list} WHERE status = '${status}'` : this.list);
  }
}

export class Picks {
  /** Parents first, as far as cycles allow. */
  readonly ordered: Pick[] = [];
  readonly offered: RowPlan["offered"] = [];
  readonly pairs: Pairs;
  readonly #db: DatabaseSync;
  readonly #all = new Map<Pair, Pick>();

  constructor(db: DatabaseSync, pairs: Pairs, restoration: Restoration, withOffers: boolean) {
    this.#db = db;
    this.pairs = pairs;
    const selected = this.#select(restoration);
    if (restoration.children) this.#spread((pick, after) => this.#addChildren(pick, after, selected));
    const offers = withOffers && !restoration.children ? this.#offers(selected) : [];
    this.#spread((pick, after) => this.#addParents(pick, after));
    for (const { table, list } of offers) {
      // In a cycle, a child may be coming anyway, as a parent.
      const coming = this.of(fold(table));
      const rows = count(db, coming ? `(SELECT * FROM ${list} EXCEPT SELECT * FROM ${coming.list})` : list);
      if (rows > 0) this.offered.push({ schema: "main", table, rows });
    }
    const seen = new Set<Pick>();
    const visit = (pick: Pick | undefined): void => {
      if (!pick || seen.has(pick)) return;
      seen.add(pick);
      for (const { parent } of this.references(pick.pair)) visit(this.of(parent));
      if (pick === selected || pick.count() > 0) this.ordered.push(pick);
    };
    for (const pick of this.#all.values()) visit(pick);
  }

  of(table: string): Pick | undefined {
    return [...this.#all.values()].find(({ pair }) => fold(pair.old.name) === table);
  }

  /** The foreign keys that the table will have, as far as the restored rows fill them. */
  references({ old, live }: Pick["pair"]): Reference[] {
    // One that names no columns means its parent's key, which the live side forgot if that table was dropped.
    const complete = (reference: Reference): Reference =>
      reference.to.length > 0 ? reference : { ...reference, to: this.pairs.old.get(reference.parent)?.key ?? [] };
    return (live ?? old).references
      .map(complete)
      .filter(({ from, to }) => from.length === to.length && from.every((name) => fieldOf(old, name)));
  }

  /** Whether the live database has the parent of a row whose columns are `values`. */
  liveHas({ parent, to }: Reference, values: string[]): string {
    const table = this.pairs.live?.get(parent);
    return table ? `EXISTS (SELECT 1 FROM ${table.address} x WHERE ${equal(columnsOf("x", to), values)})` : "0";
  }

  isRestored({ parent, to }: Reference): boolean {
    return to.every((name) => fieldOf(this.pairs.old.get(parent), name));
  }

  #pick(table: string, why: TableStep["why"]): Pick {
    const pair = this.pairs.get(table);
    const pick = this.#all.get(pair) ?? new Pick(this.#db, pair, why);
    this.#all.set(pair, pick);
    return pick;
  }

  #select(restoration: Restoration): Pick {
    const pick = this.#pick(restoration.table, "selected");
    const { old, status } = pick.pair;
    const tests = [pick.pair.filter(restoration), `${status} != 'same'`];
    if (restoration.where) {
      const matching = `SELECT ${old.handle.map(quote)} FROM ${old.address} WHERE (${restoration.where}\n)`;
      tests.push(`(${columnsOf("o", old.handle)}) IN (${matching})`);
    }
    pick.add(tests.join(" AND "));
    if (restoration.onConflict === "skip") {
      pick.skipped = Number(this.#db.prepare(`DELETE FROM ${pick.list} WHERE status = 'changed'`).run().changes);
    }
    return pick;
  }

  #last(pick: Pick): number {
    return Number(this.#db.prepare(`SELECT max(rowid) last FROM ${pick.list}`).get()?.last);
  }

  /** Follows every picked row once, those that this adds too. */
  #spread(follow: (pick: Pick, after: number) => void): void {
    const followed = new Map<Pick, number>();
    for (let isGrowing = true; isGrowing; ) {
      isGrowing = false;
      for (const pick of this.#all.values()) {
        const [after, last] = [followed.get(pick) ?? 0, this.#last(pick)];
        if (last === after) continue;
        followed.set(pick, last);
        follow(pick, after);
        isGrowing = true;
      }
    }
  }

  #addChildren(pick: Pick, after: number, selected: Pick): void {
    for (const [name, table] of this.pairs.old) {
      // A table that a migration dropped does not come back for the sake of a row.
      if (selected.pair.live && !this.pairs.live?.has(name)) continue;
      for (const reference of table.references) {
        const { parent, from, to } = reference;
        if (parent !== fold(pick.pair.old.name) || from.length !== to.length || !this.isRestored(reference)) continue;
        const child = this.#pick(name, "child");
        const parents = `SELECT ${columnsOf("o", to)} FROM ${pick.rows} WHERE p.rowid > ${after} AND p.status = 'missing'`;
        child.add(`(${columnsOf("o", from)}) IN (${parents}) AND ${child.pair.status} = 'missing'`);
      }
    }
  }

  /** Picks the children, and sets them aside again. */
  #offers(selected: Pick): { table: string; list: string }[] {
    const last = this.#last(selected);
    this.#spread((pick, after) => this.#addChildren(pick, after, selected));
    return [...this.#all].map(([pair, pick]) => {
      const list = `temp.${quote(`salvor offered ${pair.old.name}`)}`;
      this.#db.exec(`CREATE TABLE ${list} AS SELECT * FROM ${pick.list}`);
      this.#db.exec(pick === selected ? `DELETE FROM ${pick.list} WHERE rowid > ${last}` : `DROP TABLE ${pick.list}`);
      if (pick !== selected) this.#all.delete(pair);
      return { table: pair.old.name, list };
    });
  }

  #addParents(pick: Pick, after: number): void {
    for (const reference of this.references(pick.pair).filter((reference) => this.isRestored(reference))) {
      const parent = this.#pick(reference.parent, "parent");
      const [from, to] = [columnsOf("o", reference.from), columnsOf("o", reference.to)];
      const needed = `SELECT ${from} FROM ${pick.rows} WHERE p.rowid > ${after}`;
      parent.add(`(${to}) IN (${needed}) AND NOT ${this.liveHas(reference, to)} AND ${parent.pair.status} = 'missing'`);
    }
  }
}

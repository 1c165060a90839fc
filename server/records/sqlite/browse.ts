import {
  type Cell,
  maxShownCharacters,
  type Row,
  type RowCounts,
  type RowPage,
  type TableInfo,
} from "../../../contract/records.ts";
import type { Difference, Page } from "../engine.ts";
import { fieldOf, fold, isNumeric } from "./catalog.ts";
import { connect, type Ends } from "./connect.ts";
import { Pairs } from "./pair.ts";
import { batches, cell, columnsOf, count, prepare, rowsOf, type Value } from "./values.ts";

export function tables(ends: Ends): TableInfo[] {
  using db = connect(ends);
  const pairs = new Pairs(db, ends.live !== undefined);
  return [...pairs.old.values()].map((old) => {
    const live = pairs.live?.get(fold(old.name));
    const info: TableInfo = {
      database: "main",
      schema: "main",
      table: old.name,
      columns: old.columns.map(({ name, type }) => {
        return { name, type, isNumeric: isNumeric(type), inLive: fieldOf(live, name) !== undefined };
      }),
      key: old.key,
      estimatedRows: null,
      live: live ? "present" : pairs.live ? "dropped" : "unknown",
    };
    try {
      return { ...info, key: pairs.get(old.name).key, estimatedRows: count(db, old.address) };
    } catch {
      // It is damaged, or needs a collation of the application's. Opening it says which.
      return info;
    }
  });
}

export function* compare({ ends, table }: { ends: Ends; table: string }): Generator<Difference[], RowCounts> {
  using db = connect(ends);
  const pair = new Pairs(db, true).get(table);
  const counts = { missing: 0, changed: 0, added: 0, same: 0 };
  const { naming, status } = pair;
  const named = (side: "o" | "l"): string => naming.map((name) => pair.column(side, name)).join(", ");
  const sql = `SELECT ${status}, ${named("o")} FROM ${pair.from} WHERE ${status} != 'same'
    UNION ALL SELECT 'added', ${named("l")} FROM ${pair.added}`;
  const differences = rowsOf(prepare(db, sql)).map(([found, ...values]): Difference => {
    const status = found === "missing" || found === "changed" ? found : "added";
    counts[status]++;
    return { status, key: Object.fromEntries(naming.map((name, index) => [name, cell(values[index] ?? null)])) };
  });
  for (const batch of batches(differences, ({ key }) => Object.values(key).join().length)) {
    if (batch.length > 0) yield batch;
  }
  return { ...counts, same: count(db, pair.old.address) - counts.missing - counts.changed };
}

function shown(value: Value): Cell {
  const whole = cell(value instanceof Uint8Array ? value.subarray(0, maxShownCharacters) : value);
  if (whole === null || whole.length <= maxShownCharacters) return whole;
  return `${whole.slice(0, maxShownCharacters).toWellFormed()}…`;
}

export function rows({ ends, page }: { ends: Ends; page: Page }): RowPage {
  using db = connect(ends);
  const pair = new Pairs(db, ends.live !== undefined).get(page.table);
  const side = page.status === "added" ? "l" : "o";
  const filter = pair.filter(page, side);
  const from = side === "l" ? `${pair.added} AND ${filter}` : `${pair.from} WHERE ${filter}`;
  const names = pair.old.columns.map(({ name }) => name);
  const values = (of: "o" | "l"): string[] => names.map((name) => pair.column(of, name));
  const selected =
    side === "l" ? ["'added'", ...values("l")] : [pair.status, ...values("o"), ...(pair.join ? values("l") : [])];
  const { handle } = (side === "l" && pair.live) || pair.old;
  const order = columnsOf(side, pair.key.length > 0 ? pair.key : handle);
  if (page.sort) order.unshift(`${pair.column(side, page.sort.column)} ${page.sort.order}`);
  const sql = `SELECT ${pair.id(side)}, ${selected.join(", ")} FROM ${from} ORDER BY ${order.join(", ")} LIMIT ? OFFSET ?`;
  const found = rowsOf(prepare(db, sql), page.limit, page.offset).map(([id, status, ...rest]): Row => {
    const cells = rest.map(shown);
    if (status === "added") return { id: String(id), status, restored: null, live: cells };
    const restored = cells.slice(0, names.length);
    if (status === "changed") return { id: String(id), status, restored, live: cells.slice(names.length) };
    return { id: String(id), status: status === "missing" || status === "same" ? status : null, restored, live: null };
  });
  return { rows: [...found], total: count(db, from) };
}

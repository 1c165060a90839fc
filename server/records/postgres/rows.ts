/** One page of a table, each row with its status. */
import { type Cell, maxShownCharacters, type Row, type RowPage } from "../../../contract/records.ts";
import type { Page } from "../engine.ts";
import { columnOf, quoteName, quoteText, type Table } from "./catalog.ts";
import { conditionsSql, idColumns, idsSql, sortable, textOf } from "./conditions.ts";
import { everyRow, mark } from "./marks.ts";
import type { End, Pair } from "./pair.ts";

interface Shown {
  id: string;
  /** Of the shared columns' whole values, since `cells` may be cut. */
  digest: Cell;
  isMarked: boolean;
  cells: Cell[];
}

function cut(cell: Cell): Cell {
  if (cell === null || cell.length <= maxShownCharacters) return cell;
  const characters = [...cell];
  return characters.length > maxShownCharacters ? `${characters.slice(0, maxShownCharacters).join("")}…` : cell;
}

export function orderSql(table: Table, sort?: Page["sort"]): string {
  const key = table.key.length > 0 ? table.key.map((name) => sortable(columnOf(table, name))) : ["tableoid", "ctid"];
  return [...(sort ? [`${sortable(columnOf(table, sort.column))} ${sort.order}`] : []), ...key].join(", ");
}

async function show({ shared }: Pair, { session, table }: End, select: string, test = "false"): Promise<Shown[]> {
  const ids = idColumns(table).map(({ name }) => quoteName(name));
  const digest = `sha256(convert_to(ROW(${shared.map(textOf)})::text, 'UTF8'))`;
  const cells = table.columns.map(({ name }) => `left(${textOf(name)}, ${maxShownCharacters + 1})`);
  const rows = await session.query(`SELECT ${[digest, test, ...ids, ...cells]} FROM (${select}) page`);
  return rows.map(([digest = null, isMarked, ...rest]) => ({
    id: JSON.stringify(rest.slice(0, ids.length)),
    digest,
    isMarked: isMarked === "t",
    cells: rest.slice(ids.length).map(cut),
  }));
}

/** The live rows with these rows' keys, by id. */
async function counterparts(pair: Pair, live: End, rows: Shown[]): Promise<Map<string, Shown>> {
  const { table } = pair.restored;
  const ids = rows.map(({ id }) => id);
  // A key's old text may not be a value of its new type, so then the texts are compared, without the index.
  const test = table.key.every((name) => columnOf(table, name).baseType === columnOf(live.table, name).baseType)
    ? idsSql(live.table, ids)
    : `jsonb_build_array(${table.key.map(textOf)}) = ANY (ARRAY[${ids.map(quoteText)}]::jsonb[])`;
  const found = await show(pair, live, `SELECT * FROM ${live.source} WHERE ${test} ORDER BY ${live.order}`);
  return new Map(found.toReversed().map((row) => [row.id, row]));
}

export async function pageOf(pair: Pair, page: Page, hasLive: boolean): Promise<RowPage> {
  const { status, conditions, sort, offset, limit } = page;
  const marked = status ? await mark(pair, status) : everyRow(pair.restored);
  // A row without a key cannot be looked up: only a comparison tells which of its duplicates are missing.
  const missing = !status && pair.live && !pair.isKeyed ? await mark(pair, "missing") : undefined;
  const { end } = marked;
  const where = `WHERE ${marked.test} AND ${conditionsSql(end.table, conditions)}`;
  const order = `ORDER BY ${orderSql(end.table, sort)} OFFSET ${offset} LIMIT ${limit}`;
  const shown = await show(pair, end, `SELECT * FROM ${(missing ?? marked).source} ${where} ${order}`, missing?.test);

  async function count(): Promise<number> {
    if (status && marked.counts && conditions.length === 0) return marked.counts[status];
    if (shown.length < limit && (shown.length > 0 || offset === 0)) return offset + shown.length;
    const [row] = await end.session.query(`SELECT count(*) FROM ${marked.source} ${where}`);
    return Number(row?.[0]);
  }

  const looksUp = pair.isKeyed && (!status || status === "changed");
  const liveRows = looksUp && pair.live ? await counterparts(pair, pair.live, shown) : undefined;
  function statusOf({ id, digest, isMarked }: Shown): Row["status"] {
    if (!hasLive) return null;
    if (status) return status;
    if (missing) return isMarked ? "missing" : "same";
    const live = liveRows?.get(id);
    if (!live) return "missing";
    return live.digest === digest ? "same" : "changed";
  }

  const rows = shown.map((row): Row => {
    const { id, cells } = row;
    const status = statusOf(row);
    if (status === "added") return { id, status, restored: null, live: cells };
    return { id, status, restored: cells, live: status === "changed" ? (liveRows?.get(id)?.cells ?? null) : null };
  });
  return { rows, total: await count() };
}

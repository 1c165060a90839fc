/** A restored PostgreSQL server beside the live database. Every call has its own connections, and closes them. */
import { messageOf, SalvorError } from "../../../contract/errors.ts";
import type { RowCounts, RowPage, RowPlan, RowSelection, TableInfo, TableName } from "../../../contract/records.ts";
import type { Batch, Copy, Difference, Entry, NewEntry, Page, Restoration, Wanted } from "../engine.ts";
import { spooled } from "../spool.ts";
import { pairedDatabase } from "./address.ts";
import { batches } from "./batches.ts";
import { listTables, qualifiedName, quoteName, type Table } from "./catalog.ts";
import { differences } from "./compare.ts";
import { selectionSql } from "./conditions.ts";
import { begin } from "./connect.ts";
import { SqlConsole } from "./console.ts";
import { inserts } from "./dump.ts";
import { everyRow, mark } from "./marks.ts";
import { type Pair, pairUp } from "./pair.ts";
import { orderSql, pageOf } from "./rows.ts";
import type { Session } from "./session.ts";

interface Sessions extends AsyncDisposable {
  restored: Session;
  live: Session | undefined;
  liveError: string | undefined;
}

async function* selected(sessions: Sessions, pair: Pair, selection: RowSelection): AsyncGenerator<Batch> {
  const { end, source, test } = selection.status ? await mark(pair, selection.status) : everyRow(pair.restored);
  // Of the live table, the marks are all that these rows need.
  if (end === pair.restored) await sessions.live?.[Symbol.asyncDispose]();
  const { table } = end;
  const columns = table.columns.map(({ name }) => quoteName(name));
  const where = `${test} AND ${selectionSql(table, selection)}`;
  yield* batches(end.session, `SELECT ${columns} FROM ${source} WHERE ${where} ORDER BY ${orderSql(table)}`);
}

function describe(database: string, restored: Table, liveTables: Map<string, Table> | undefined): TableInfo {
  const { schema, table, key, estimatedRows } = restored;
  const live = liveTables?.get(qualifiedName(restored));
  const columns = restored.columns.map(({ name, type, isNumeric }) => {
    return { name, type, isNumeric, inLive: live?.columns.some((column) => column.name === name) ?? false };
  });
  const absence = liveTables ? "dropped" : "unknown";
  return { database, schema, table, columns, key, estimatedRows, live: live ? "present" : absence };
}

class PostgresCopy implements Copy {
  readonly #restored: string;
  readonly #live: string | undefined;
  readonly #console: SqlConsole;
  readonly #closing = new AbortController();

  constructor(restored: string, live: string | undefined) {
    this.#restored = restored;
    this.#live = live;
    this.#console = new SqlConsole(restored);
  }

  async databases(signal: AbortSignal): Promise<string[]> {
    const paired = pairedDatabase(this.#restored, this.#live ?? this.#restored);
    await using session = await begin({ url: this.#restored, side: "restored" }, "read", this.#until(signal));
    const rows = await session.query(
      `SELECT datname FROM pg_database WHERE datallowconn AND NOT datistemplate AND has_database_privilege(oid, 'CONNECT')
       ORDER BY datname = $1 DESC, datname = 'postgres', datname`,
      [this.#live === undefined && paired === "postgres" ? "" : paired],
    );
    return rows.map(([name]) => name ?? "");
  }

  async tables(database: string, signal: AbortSignal): Promise<TableInfo[]> {
    await using sessions = await this.#open(database, signal, "wanted");
    const [restored, live] = await Promise.all([
      listTables(sessions.restored),
      sessions.live && listTables(sessions.live),
    ]);
    const liveTables = live && new Map(live.map((table) => [qualifiedName(table), table]));
    const { liveError } = sessions;
    return restored.map((table) => ({ ...describe(database, table, liveTables), ...(liveError && { liveError }) }));
  }

  compare(table: TableName, signal: AbortSignal): AsyncGenerator<Difference[], RowCounts> {
    return spooled((until) => this.#compare(table, until), signal);
  }

  async *#compare(table: TableName, signal: AbortSignal): AsyncGenerator<Difference[], RowCounts> {
    await using sessions = await this.#open(table.database, signal, "needed");
    return yield* differences(await pairUp(sessions, table));
  }

  async rows(page: Page, signal: AbortSignal): Promise<RowPage> {
    await using sessions = await this.#open(page.database, signal, page.status ? "needed" : "wanted");
    return await pageOf(await pairUp(sessions, page), page, sessions.live !== undefined);
  }

  read(wanted: Wanted, signal: AbortSignal): AsyncGenerator<Batch> {
    if ("sql" in wanted) return this.#console.run(wanted.database, wanted.sql, this.#until(signal));
    return this.#select(wanted, signal, (rows) => rows);
  }

  dump(wanted: Wanted, signal: AbortSignal): AsyncGenerator<string> {
    return "sql" in wanted ? inserts(this.read(wanted, signal)) : this.#select(wanted, signal, inserts);
  }

  #select<Part>(
    wanted: TableName & RowSelection,
    signal: AbortSignal,
    format: (rows: AsyncIterable<Batch>, table: Table) => AsyncIterable<Part>,
  ): AsyncGenerator<Part> {
    const open = (until: AbortSignal): Promise<Sessions> =>
      this.#open(wanted.database, until, wanted.status ? "needed" : "unused");
    async function* parts(until: AbortSignal): AsyncGenerator<Part> {
      await using sessions = await open(until);
      const pair = await pairUp(sessions, wanted);
      yield* format(selected(sessions, pair, wanted), pair.restored.table);
    }
    // Only added rows come from the live side.
    return wanted.status === "added" ? spooled(parts, signal) : parts(signal);
  }

  async plan(restoration: Restoration, signal: AbortSignal): Promise<RowPlan> {
    const ends = { restored: this.#restored, live: this.#requireLive(restoration.database) };
    const { planRestore } = await import("./restore/restore.ts");
    return planRestore(ends, restoration, this.#until(signal));
  }

  async restore(restoration: Restoration, job: NewEntry, signal: AbortSignal): Promise<Entry> {
    const ends = { restored: this.#restored, live: this.#requireLive(restoration.database) };
    const { restoreRows } = await import("./restore/restore.ts");
    return restoreRows(ends, restoration, job, this.#until(signal));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort(new SalvorError("Unavailable", "The restored copy was closed. Open it again."));
  }

  #until(signal: AbortSignal): AbortSignal {
    return AbortSignal.any([signal, this.#closing.signal]);
  }

  #liveOf(database: string): string | undefined {
    return this.#live !== undefined && pairedDatabase(this.#restored, this.#live) === database ? this.#live : undefined;
  }

  #requireLive(database: string): string {
    const url = this.#liveOf(database);
    if (url !== undefined) return url;
    throw new SalvorError(
      "BadRequest",
      `There is no live connection to the database "${database}", so its rows can be browsed and exported, but not compared or restored. Give one that names it.`,
    );
  }

  async #open(database: string, signal: AbortSignal, liveSide: "needed" | "wanted" | "unused"): Promise<Sessions> {
    const url = liveSide === "needed" ? this.#requireLive(database) : this.#liveOf(database);
    const until = this.#until(signal);
    await using stack = new AsyncDisposableStack();
    const restored = stack.use(await begin({ url: this.#restored, side: "restored", database }, "read", until));
    let liveError: string | undefined;
    // The copy can be browsed and exported while the live database is down, which may be why it is needed.
    const doWithout = (error: unknown): undefined => {
      if (liveSide === "needed" || until.aborted) throw error;
      liveError = messageOf(error);
    };
    const live =
      url && liveSide !== "unused"
        ? stack.use(await begin({ url, side: "live" }, "read", until).catch(doWithout))
        : undefined;
    const opened = stack.move();
    return { restored, live, liveError, [Symbol.asyncDispose]: () => opened.disposeAsync() };
  }
}

export function openCopy(restoredUrl: string, liveUrl: string | undefined): Copy {
  return new PostgresCopy(restoredUrl, liveUrl);
}

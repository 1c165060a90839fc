/**
 * One connection with one transaction. No statement runs outside it, so a pooler keeps all of them on one server
 * connection, and gives that to nobody else meanwhile.
 *
 * A rollback does not undo everything: advisory locks, prepared statements, `currval` and cached plans stay. So a
 * session that wrote, or ran SQL that is not Salvor's, disconnects while it is still in a transaction, and PgBouncer
 * then closes the server connection. Any other rolls back, and the pool keeps its connection.
 */
import { randomBytes } from "node:crypto";
import { connect as connectSocket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { z } from "zod";
import { SalvorError } from "../../../contract/errors.ts";
import type { Cell } from "../../../contract/records.ts";
import { explain, type Side } from "./failures.ts";
import { type Access, ownSearchPath } from "./settings.ts";

const BackendKey = z.object({ processID: z.number(), secretKey: z.number() });
const cancelRequestCode = 80877102;
const closingMilliseconds = 2000;

/** Resolves once the request has been passed on. It names this client, so it can't reach another's statement. */
function cancelStatement(client: pg.Client): Promise<unknown> {
  const key = BackendKey.safeParse(client).data;
  if (!key) return Promise.resolve();
  const { host, port } = client;
  const request = Buffer.alloc(16);
  for (const [index, word] of [16, cancelRequestCode, key.processID, key.secretKey].entries()) {
    request.writeInt32BE(word, index * 4);
  }
  const socket = host.startsWith("/") ? connectSocket(`${host}/.s.PGSQL.${port}`) : connectSocket(port, host);
  socket.on("error", () => {}).setTimeout(5000, () => socket.destroy());
  socket.resume().write(request);
  return new Promise((resolve) => socket.on("close", resolve));
}

/** When `signal` aborts, its statement is cancelled and it is closed, which rolls back. `begin` makes one. */
export class Session implements AsyncDisposable {
  /** For COPY and cursors. Pass their errors through `explain`. */
  readonly client: pg.Client;
  readonly side: Side;
  readonly #signal: AbortSignal;
  readonly #onAbort = () => void this.interrupt();
  readonly #suffix = randomBytes(6).toString("hex");
  #isReusable: boolean;
  #running = 0;
  /** Why the connection ended. If it was idle then, the driver's later errors no longer say. */
  #dropped: Error | undefined;
  #closed: Promise<void> | undefined;

  constructor(client: pg.Client, side: Side, access: Access, signal: AbortSignal) {
    this.client = client;
    this.side = side;
    this.#isReusable = access === "read";
    this.#signal = signal;
    // The statement that is running, or the next one, reports a dropped connection.
    client.on("error", (error) => {
      this.#dropped ??= error;
    });
    signal.addEventListener("abort", this.#onAbort);
  }

  /** Rows as arrays. Without `values`, `sql` may be several statements, and the rows are those of the last. */
  async query(sql: string, values: unknown[] = []): Promise<Cell[][]> {
    if (this.#closed) throw this.explain(new Error("the connection was closed"));
    this.#running++;
    try {
      const results = await this.client.query<Cell[]>({ text: sql, values, rowMode: "array" });
      return [results].flat().at(-1)?.rows ?? [];
    } catch (error) {
      throw this.explain(error);
    } finally {
      this.#running--;
    }
  }

  /** The rows of one SELECT, which pass through JSON: booleans, arrays and small numbers arrive as such. */
  async select<T>(shape: z.ZodType<T>, sql: string, values: unknown[] = []): Promise<T[]> {
    const rows = await this.query(`SELECT row_to_json(selected) FROM (${sql}) selected`, values);
    return rows.map(([json]) => shape.parse(JSON.parse(json ?? "null")));
  }

  /** For a cursor or a temporary table. No earlier user of the server's session has left one of this name. */
  uniqueName(label: string): string {
    return `salvor_${label}_${this.#suffix}`;
  }

  /** `name` is from `uniqueName`. The table ends with the transaction. */
  async createTemporary(name: string, from: { columns: string[] } | { select: string }): Promise<void> {
    const definition = "select" in from ? `ON COMMIT DROP AS ${from.select}` : `(${from.columns}) ON COMMIT DROP`;
    await this.query(`CREATE TEMP TABLE ${name} ${definition}`);
  }

  /** Comes before a user's SQL and the application's triggers, which may rely on the role's search path. */
  async allowForeignSql(): Promise<void> {
    this.#isReusable = false;
    await this.query(ownSearchPath);
  }

  /** Closes the session too. From here on an abort does nothing, so that the outcome is known. */
  async commit(): Promise<void> {
    this.#signal.throwIfAborted();
    this.#signal.removeEventListener("abort", this.#onAbort);
    try {
      // The empty transaction keeps a pooler from handing the connection on. DISCARD is for one that does so anyway.
      await this.query("DISCARD SEQUENCES; COMMIT; BEGIN");
    } finally {
      await this[Symbol.asyncDispose]();
    }
  }

  /** What to throw for an error of `client`. */
  explain(error: unknown): unknown {
    if (this.#signal.aborted) return this.#signal.reason;
    const isTelling = error instanceof pg.DatabaseError || error instanceof SalvorError;
    return explain(isTelling ? error : (this.#dropped ?? error), this.side);
  }

  /** Closing alone may leave the server working. PgBouncer ignores the cancel of a client that has already left. */
  interrupt(): Promise<void> {
    return this.#close(() => {
      this.client.connection.stream.removeAllListeners("data");
      return cancelStatement(this.client);
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    if (this.#running > 0) return this.interrupt();
    return this.#close(async () => this.#isReusable && this.client.query("ROLLBACK"));
  }

  #close(lastRequest: () => Promise<unknown>): Promise<void> {
    this.#signal.removeEventListener("abort", this.#onAbort);
    this.#closed ??= (async () => {
      const { stream } = this.client.connection;
      const patience = sleep(closingMilliseconds, undefined, { ref: false });
      if (!stream.destroyed) await Promise.race([lastRequest().catch(() => {}), patience]);
      // `end` alone would wait forever on a socket that a reader has paused.
      this.client.end().catch(() => {});
      stream.destroy();
    })();
    return this.#closed;
  }
}

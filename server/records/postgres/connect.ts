/** Sessions in which a value's text is exact, and the same on any server. */
import { connect as connectSocket } from "node:net";
import pg from "pg";
import { z } from "zod";
import { messageOf } from "../../../contract/errors.ts";
import type { Cell } from "../../../contract/records.ts";
import { isSocket, parseUrl } from "./address.ts";
import { explain, type Side } from "./failures.ts";

const asText = { getTypeParser: () => (text: string) => text };

/** Triggers may rely on the application's search_path: a transaction that fires them sets it back TO DEFAULT. */
const settings = `
  SET client_encoding = 'UTF8'; SET standard_conforming_strings = on; SET search_path = pg_catalog, pg_temp;
  SET DateStyle = 'ISO, YMD'; SET IntervalStyle = postgres; SET TimeZone = 'UTC'; SET extra_float_digits = 3;
  SET bytea_output = hex; SET lc_monetary = 'C'; SET xmloption = content; SET array_nulls = on;
  SET quote_all_identifiers = off; SET row_security = off; SET synchronize_seqscans = off;
  SET statement_timeout = 0; SET idle_in_transaction_session_timeout = 0;
  SELECT set_config(name, '0', false) FROM pg_settings WHERE name IN ('jit', 'transaction_timeout', 'idle_session_timeout')`;

const BackendKey = z.object({ processID: z.number(), secretKey: z.number() });
const cancelRequestCode = 80877102;

/** One connection. When `signal` aborts, its statement is cancelled and it is closed, which rolls back. */
export class Session implements AsyncDisposable {
  /** For COPY and cursors. Pass their errors through `explain`. */
  readonly client: pg.Client;
  readonly side: Side;
  readonly #signal: AbortSignal;
  readonly #onAbort = () => void this.interrupt();
  #closed: Promise<void> | undefined;

  constructor(client: pg.Client, side: Side, signal: AbortSignal) {
    this.client = client;
    this.side = side;
    this.#signal = signal;
    // The statement that is running, or the next one, reports a dropped connection.
    client.on("error", () => {});
    signal.addEventListener("abort", this.#onAbort);
  }

  /** Rows as arrays. Without `values`, `sql` may be several statements, and the rows are those of the last. */
  async query(sql: string, values: unknown[] = []): Promise<Cell[][]> {
    try {
      const results = await this.client.query<Cell[]>({ text: sql, values, rowMode: "array" });
      return [results].flat().at(-1)?.rows ?? [];
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** The rows of one SELECT, which pass through JSON: booleans, arrays and small numbers arrive as such. */
  async select<T>(shape: z.ZodType<T>, sql: string, values: unknown[] = []): Promise<T[]> {
    const rows = await this.query(`SELECT row_to_json(selected) FROM (${sql}) selected`, values);
    return rows.map(([json]) => shape.parse(JSON.parse(json ?? "null")));
  }

  /** From here on an abort does nothing, so that the outcome is known. */
  async commit(): Promise<void> {
    this.#signal.throwIfAborted();
    this.#signal.removeEventListener("abort", this.#onAbort);
    await this.query("COMMIT");
  }

  /** What to throw for an error of `client`. */
  explain(error: unknown): unknown {
    return this.#signal.aborted ? this.#signal.reason : explain(error, this.side);
  }

  /** Closing alone would leave the server working until it next writes to the connection. */
  interrupt(): Promise<void> {
    const key = BackendKey.safeParse(this.client).data;
    if (key && !this.#closed) {
      const { host, port } = this.client;
      const request = Buffer.alloc(16);
      for (const [index, word] of [16, cancelRequestCode, key.processID, key.secretKey].entries()) {
        request.writeInt32BE(word, index * 4);
      }
      const socket = host.startsWith("/") ? connectSocket(`${host}/.s.PGSQL.${port}`) : connectSocket(port, host);
      socket.on("error", () => {}).setTimeout(5000, () => socket.destroy());
      socket.resume().write(request);
    }
    this.client.connection.stream.destroy();
    return this[Symbol.asyncDispose]();
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.#signal.removeEventListener("abort", this.#onAbort);
    // `end` alone would wait forever on a socket that a reader has paused.
    this.#closed ??= Promise.resolve().then(() => {
      this.client.end().catch(() => {});
      this.client.connection.stream.destroy();
    });
    return this.#closed;
  }
}

export interface Target {
  url: string;
  side: Side;
  /** Left out: the URL's. */
  database?: string | undefined;
  user?: string | undefined;
}

async function open(address: URL, { side, database }: Target, signal: AbortSignal): Promise<Session> {
  signal.throwIfAborted();
  let session: Session | undefined;
  try {
    const client = new pg.Client({
      connectionString: address.href,
      types: asText,
      application_name: "salvor",
      connectionTimeoutMillis: 10_000,
      keepAlive: true,
    });
    // The driver lets the URL win over its other options, and cannot decode every name from a URL's path.
    if (database !== undefined && "connectionParameters" in client) {
      Object.assign(client, { database });
      Object.assign(client.connectionParameters ?? {}, { database });
    }
    session = new Session(client, side, signal);
    await Promise.race([client.connect(), new Promise((resolve) => client.once("end", resolve))]);
    await session.query(settings);
    return session;
  } catch (error) {
    await session?.[Symbol.asyncDispose]();
    throw signal.aborted ? signal.reason : explain(error, side);
  }
}

/** `sslmode` means what it does in libpq, where the default is to use TLS if the server has it. */
export async function connect(target: Target, signal: AbortSignal): Promise<Session> {
  const address = parseUrl(target.url);
  const { searchParams } = address;
  if (target.user !== undefined) searchParams.set("user", target.user);
  const mode = isSocket(target.url) ? "disable" : (searchParams.get("sslmode") ?? process.env.PGSSLMODE ?? "prefer");
  searchParams.set("uselibpqcompat", "true");
  searchParams.set("sslmode", mode === "allow" ? "prefer" : mode);
  try {
    return await open(address, target, signal);
  } catch (error) {
    if (!/^(prefer|allow)$/.test(mode) || !messageOf(error).includes("does not support SSL")) throw error;
    searchParams.set("sslmode", "disable");
    return await open(address, target, signal);
  }
}

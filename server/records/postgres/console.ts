/**
 * A user's SQL, whose text is never inspected. Its session logs in as a role that can only read, so there is no other
 * role to return to. Beyond that, it is one statement in a read-only transaction that is never committed.
 */
import { SalvorError } from "../../../contract/errors.ts";
import type { Cell } from "../../../contract/records.ts";
import type { Batch } from "../engine.ts";
import { batches } from "./batches.ts";
import { begin, type Target } from "./connect.ts";
import { isClone, prepareReader, readerRole, requireReadOnlyUser } from "./reader-role.ts";

export class SqlConsole {
  readonly #url: string;
  /** By database and the server's start, since a clone may be replaced under the same URL. */
  readonly #prepared = new Set<string>();
  /** Two databases would race to create the role. */
  #preparing: Promise<unknown> = Promise.resolve();

  constructor(url: string) {
    this.#url = url;
  }

  async *run(database: string, sql: string, signal: AbortSignal): AsyncGenerator<Batch> {
    if (sql.includes("\0")) throw new SalvorError("BadRequest", "The SQL holds a NUL character. Remove it.");
    const target: Target = { url: this.#url, side: "restored", database };
    await using session = await begin({ ...target, user: await this.#userFor(target, signal) }, "read", signal);
    // A prepared transaction would outlive the session. One that has exported its snapshot cannot be prepared.
    const [backend = []] = await session.query(`
      SELECT pg_export_snapshot() WHERE current_setting('max_prepared_transactions') <> '0';
      SELECT pg_backend_pid(), now()`);
    await session.allowForeignSql();
    let isDone = false;
    try {
      yield* batches(session, sql);
      isDone = true;
    } finally {
      // With a pool of one, the connection has to be given up before another can be had.
      await session[Symbol.asyncDispose]();
      if (!isDone) await terminate(target, backend);
    }
  }

  /** Undefined: the URL's own. */
  async #userFor(target: Target, signal: AbortSignal): Promise<string | undefined> {
    await using session = await begin(target, "read", signal);
    if (!(await isClone(session))) {
      await requireReadOnlyUser(session);
      return undefined;
    }
    const instance = String(await session.query("SELECT current_database(), pg_postmaster_start_time()"));
    await session[Symbol.asyncDispose]();
    if (!this.#prepared.has(instance)) {
      const turn = this.#preparing.then(async () => {
        if (this.#prepared.has(instance)) return;
        await using writer = await begin(target, "write", signal);
        await prepareReader(writer);
      });
      this.#preparing = turn.then(
        () => this.#prepared.add(instance),
        () => {},
      );
      await turn;
    }
    return readerRole;
  }
}

/**
 * A statement can catch a cancellation and switch off its own time limit, but it cannot outlive its process. Behind a
 * pooler that process may be serving someone else by now, so it is ended only while it is in the same transaction.
 */
async function terminate(target: Target, backend: Cell[]): Promise<void> {
  try {
    await using session = await begin(target, "read", AbortSignal.timeout(5000));
    const stillOurs = "pid = $1 AND xact_start = $2";
    await session.query(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE ${stillOurs}`, backend);
  } catch {
    // The server is out of reach, and the error that ended the statement says more than this one.
  }
}

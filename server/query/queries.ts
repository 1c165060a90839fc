/**
 * SQL over files. A query waits for its turn, finds and opens its files through the caller's Location, and hands them
 * to a confined process. So it reads exactly what its caller may read, and DuckDB never sees a path of the location.
 */
import { displayName } from "../../contract/names.ts";
import type { ResultColumn } from "../../contract/sql.ts";
import { counted, formatBytes } from "../../contract/units.ts";
import type { Capacity } from "../platform/capacity.ts";
import { supervisor } from "../platform/supervisor.ts";
import type { Location } from "../storage/location.ts";
import { addressOf, startChild } from "./child.ts";
import type { Row, Task } from "./engine/messages.ts";
import { QueryError } from "./failure.ts";
import { findFiles } from "./find-files.ts";
import { type Input, Inputs } from "./inputs.ts";
import { defaultLimits, type Limits } from "./limits.ts";
import type { Reading } from "./reading.ts";

export interface Query extends Pick<Task, "cells" | "integerDivision" | "withFile" | "maxRows"> {
  /** Whose share of the server it takes. */
  user: string;
  location: Location;
  /** Of a file, or else a glob. */
  path: string;
  reading: (paths: string[]) => Reading;
  /** Given the names of the table's columns. */
  sql: (table: string[]) => string;
}

export interface Receiver {
  /** The files are open, and no row has been read. */
  opened(files: Pick<Input, "path" | "bytes" | "plainBytes">[]): void;
  columns(columns: ResultColumn[]): void;
  /** The query waits for this, until `signal` aborts. "enough" ends it. */
  rows(rows: Row[], signal: AbortSignal): Promise<"more" | "enough">;
}

export class Queries {
  readonly limits: Limits;
  readonly #capacity: Capacity;

  constructor(capacity: Capacity, limits: Partial<Limits> = {}) {
    this.limits = { ...defaultLimits, ...limits };
    this.#capacity = capacity;
  }

  /** When this settles, the process has ended and every file is closed. */
  async run({ user, ...query }: Query, receiver: Receiver, signal: AbortSignal): Promise<void> {
    const { seconds } = this.limits;
    using _place = await this.#capacity.take({ kind: "query", user, signal });
    const late = new AbortController();
    const message = `The query takes more than ${counted(seconds, "second")}. Query fewer files, or add a LIMIT.`;
    using _clock = setTimeout(() => late.abort(new QueryError("limit", message)), seconds * 1000);
    const wanted = AbortSignal.any([signal, late.signal]);
    try {
      wanted.throwIfAborted();
      await this.#run(query, receiver, wanted);
    } catch (error) {
      throw wanted.aborted ? wanted.reason : error;
    }
  }

  async #run(query: Omit<Query, "user">, receiver: Receiver, signal: AbortSignal): Promise<void> {
    const { limits } = this;
    const { location, path, reading: readingOf, sql, ...options } = query;
    const paths = await findFiles(location, path, limits, signal);
    const reading = readingOf(paths);
    await using inputs = new Inputs(limits.copyBytes, signal);
    for (const one of paths) {
      await using file = await location.openFile(one, signal);
      await inputs.add(one, file, reading);
    }
    receiver.opened(inputs.all);

    const descriptors = inputs.all.map(({ descriptor }) => descriptor);
    await supervisor.mayStart();
    await using child = startChild(descriptors, limits.memoryBytes, signal);
    const sources = inputs.all.map(({ path, plainBytes, layout }, at) => {
      return { name: displayName(path), address: addressOf(at), isEmpty: plainBytes === 0, layout };
    });
    child.send({ ...options, sources, reading, limits });
    let bytes = 0;
    for await (const report of child.reports()) {
      if ("done" in report) return;
      if ("failure" in report) throw new QueryError(report.reason, report.failure);
      if ("table" in report) child.send(sql(report.table));
      else if ("columns" in report) receiver.columns(report.columns);
      else {
        for (const row of report.rows) bytes += bytesOf(row);
        if (bytes > limits.resultBytes) {
          const most = formatBytes(limits.resultBytes);
          throw new QueryError("limit", `The result is larger than ${most}. Select fewer rows or columns.`);
        }
        if ((await receiver.rows(report.rows, signal)) === "enough") return;
      }
    }
  }
}

/** An empty cell takes room too. */
export function bytesOf(row: Row): number {
  return row.reduce((sum, cell) => sum + Buffer.byteLength(cell ?? "") + 4, 0);
}

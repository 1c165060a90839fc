/** The result of one statement. The socket is paused while rows wait, which in turn holds up the server. */
import pg from "pg";
import { SalvorError } from "../../../contract/errors.ts";
import type { Cell } from "../../../contract/records.ts";
import { RowRoom } from "../../platform/large-rows.ts";
import type { Batch } from "../engine.ts";
import type { Session } from "./session.ts";

const numericTypes = new Set([20, 21, 23, 700, 701, 1700]);

/** It is sent as a prepared statement, so the server refuses a second one. Stopping early closes the session. */
export async function* batches(session: Session, sql: string): AsyncGenerator<Batch> {
  const { connection } = session.client;
  const { stream } = connection;
  let columns: Batch["columns"] = [];
  let rows: Cell[][] = [];
  using room = new RowRoom("reading");
  let rowBytes = 0;
  let isDone = false;
  let failure: unknown;
  let wake = (): void => {};

  function fail(error: unknown): void {
    failure ??= error;
    wake();
  }
  function refuse(error: SalvorError): void {
    fail(error);
    void session.interrupt();
  }
  function onData(chunk: Buffer): void {
    rowBytes += chunk.length;
    const refusal = room.growTo(rowBytes);
    if (refusal) refuse(refusal);
    if (rows.length > 0) stream.pause();
  }
  function onDescription({ fields }: { fields: pg.FieldDef[] }): void {
    columns = fields.map(({ name, dataTypeID }) => ({ name, isNumeric: numericTypes.has(dataTypeID) }));
  }
  function onCopy(): void {
    refuse(new SalvorError("BadRequest", "COPY does not work here. Write a SELECT, and export its result."));
  }

  const config = { text: sql, rowMode: "array", queryMode: "extended" };
  const query = new pg.Query<Cell[]>(config);
  query.on("error", fail);
  query.on("row", (row) => {
    rows.push(row);
    rowBytes = 0;
    wake();
  });
  query.on("end", () => {
    isDone = true;
    wake();
  });
  stream.on("data", onData);
  connection.on("rowDescription", onDescription).on("copyOutResponse", onCopy);
  try {
    session.client.query(query);
    for (let isFirst = true; isFirst || !isDone || rows.length > 0; isFirst = false) {
      while (rows.length === 0 && !isDone && !failure) {
        stream.resume();
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      if (failure) throw session.explain(failure);
      const batch = { columns, rows };
      rows = [];
      if (isFirst || batch.rows.length > 0) yield batch;
    }
  } finally {
    stream.off("data", onData).resume();
    connection.off("rowDescription", onDescription).off("copyOutResponse", onCopy);
    if (!isDone) await session.interrupt();
  }
}

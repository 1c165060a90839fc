/** The body of DuckDB's process: runs one query, and ends with its parent. */
import { Socket } from "node:net";
import { createInterface } from "node:readline";
import { openDatabase } from "./database.ts";
import { explain } from "./explain.ts";
import type { Report, Task } from "./messages.ts";
import { runStatement } from "./statement.ts";
import { createTable } from "./table.ts";

// An orderly exit would wait for the query.
const end = (): boolean => process.kill(process.pid, "SIGKILL");
const channel = new Socket({ fd: 3 }).on("end", end).on("error", end);
const lines = createInterface({ input: channel })[Symbol.asyncIterator]();

function report(message: Report): Promise<unknown> {
  return new Promise((resolve) => channel.write(`${JSON.stringify(message)}\n`, resolve));
}

const task: Task = JSON.parse((await lines.next()).value ?? "");
try {
  const connection = await openDatabase(task);
  await report({ table: await createTable(connection, task) });
  const sql: string = JSON.parse((await lines.next()).value ?? "");
  for await (const message of runStatement(connection, sql, task)) await report(message);
  await report({ done: true });
} catch (error) {
  const { message, reason } = explain(error, task);
  await report({ failure: message, reason });
}

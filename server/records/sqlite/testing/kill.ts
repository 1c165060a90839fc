/**
 * Runs the command, and kills it at one side of a SQLite commit. KILL_AT is "before" or "after". KILL is "salvor", or
 * "sqlite" for only the process that commits.
 */
import { ChildProcess } from "node:child_process";

const { KILL, KILL_AT } = process.env;
const { emit } = ChildProcess.prototype;
let committer: ChildProcess | undefined;

function strike(child: ChildProcess): void {
  child.kill("SIGKILL");
  if (KILL === "salvor") process.kill(process.pid, "SIGKILL");
}

Reflect.set(ChildProcess.prototype, "emit", function (this: ChildProcess, name: string, ...values: unknown[]) {
  const said = name === "message" ? JSON.stringify(values[0]) : "";
  if (said && this === committer) return strike(this);
  if (/^{"part":{"(ready|removed)"/.test(said)) {
    committer = this;
    if (KILL_AT === "before") Reflect.set(this, "send", () => strike(this));
  }
  return Reflect.apply(emit, this, [name, ...values]);
});

await import("../../../../cli/main.ts");

import { spawn } from "node:child_process";
import { mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "../../storage/testing/scratch.ts";

const project = join(import.meta.dirname, "../../..");
export const nobody = 65_534;

export interface Launch {
  env?: Record<string, string>;
  /** Loads faults.ts, which the variables FAULT and FAULT_AT steer. */
  faults?: boolean;
  /** Runs as `nobody`. The test must be root. */
  unprivileged?: boolean;
  /** A file of this folder, to run in place of the command. */
  script?: string;
}

/** The checkout may lie where `nobody` can't reach it, so it is mounted elsewhere, for this process only. */
function asNobody(command: (top: string, node: string) => string[]) {
  const home = scratch();
  const [top, node] = [join(home, "project"), join(home, "node")];
  mkdirSync(top);
  const script = `mount --bind "$1" "$2"; touch "$4"; mount --bind "$3" "$4"; shift 4; cd /
    exec setpriv --reuid=${nobody} --regid=${nobody} --groups=100 "$@"`;
  return [
    "unshare",
    "--mount",
    "sh",
    "-euc",
    script,
    "sh",
    project,
    top,
    process.execPath,
    node,
    ...command(top, node),
  ];
}

/** Starts the real command in a process of its own. */
export function start(args: string[], { env, faults, unprivileged, script }: Launch = {}) {
  const here = relative(project, import.meta.dirname);
  const preload = (top: string) => (faults ? ["--import", join(top, here, "faults.ts")] : []);
  const main = script ? join(here, script) : "cli/main.ts";
  const command = (top: string, node: string) => [node, ...preload(top), join(top, main), ...args];
  const [program = "", ...rest] = unprivileged ? asNobody(command) : command(project, process.execPath);
  const cache = unprivileged && { NODE_COMPILE_CACHE: join(tmpdir(), `salvor-test-code-${nobody}`) };
  // Registered first: it throws in the body of a test that has timed out, and no process is then left behind.
  onTestFinished(() => void child.kill("SIGKILL"));
  const child = spawn(program, rest, { env: { ...process.env, ...cache, ...env } });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const ended = new Promise<typeof output & { status: number | null; signal: string | null }>((resolve) => {
    child.on("close", (status, signal) => resolve({ ...output, status, signal }));
  });
  return { child, output, ended };
}

export function salvor(args: string[], launch?: Launch) {
  return start(args, launch).ended;
}

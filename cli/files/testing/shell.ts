import { spawnSync } from "node:child_process";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

const main = join(import.meta.dirname, "../../main.ts");

/** Runs a bash script that can call `salvor`, in the folder that holds both trees. */
export function shell({ original }: { original: string }, script: string, { terminal = false } = {}) {
  const { NO_COLOR: _plain, FORCE_COLOR: _forced, CI: _ci, ...inherited } = process.env;
  const env = {
    ...inherited,
    TERM: "xterm-256color",
    SHELL: "/bin/sh",
    NODE_COMPILE_CACHE: join(tmpdir(), `salvor-test-code-${process.getuid?.()}`),
    NODE: process.execPath,
    MAIN: main,
    SCRIPT: `salvor() { "$NODE" "$MAIN" "$@"; }\n${script}`,
  };
  const run = 'exec bash -c "$SCRIPT"';
  const [program, args] = terminal ? ["script", ["-qec", run, "/dev/null"]] : ["sh", ["-c", run]];
  const { status, stdout, stderr } = spawnSync(program, args, { cwd: dirname(original), env, encoding: "utf8" });
  return { status, stdout, stderr };
}

export function jsonLines(text: string) {
  return text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import { delimiter } from "node:path";
import { onTestFinished } from "vitest";

export interface Ending {
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface Place {
  cwd: string;
  env?: NodeJS.ProcessEnv;
}

const addedByTestRun = /^(npm_(?!config_)|npm_config_\w*prefix$|VITEST|SALVOR_|GIT_|NODE(_ENV|_PATH)?$|INIT_CWD$)/;

/** A user's environment: without the checkout's programs, `node` is the machine's own. */
function userEnvironment(): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !addedByTestRun.test(name));
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => !folder.includes("node_modules"));
  return {
    ...Object.fromEntries(inherited),
    PATH: folders.join(delimiter),
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
  };
}

/** A command as a user's shell runs it: in a process group of its own. */
export class Command {
  readonly ended: Promise<Ending>;
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #output = { stdout: "", stderr: "" };

  constructor(program: string, args: string[], { cwd, env }: Place) {
    this.#child = spawn(program, args, { cwd, env: { ...userEnvironment(), ...env }, detached: true });
    this.#child.stdin.end();
    for (const stream of ["stdout", "stderr"] as const) {
      this.#child[stream].setEncoding("utf8").on("data", (text: string) => {
        this.#output[stream] += text;
      });
    }
    // "close" waits for every process that holds the pipes, so an orphan makes a test hang and fail.
    this.ended = once(this.#child, "close").then(() => ({ status: this.#child.exitCode, ...this.#output }));
  }

  /** Waits until stdout matches, and returns the pattern's first group. */
  async printed(pattern: RegExp): Promise<string> {
    for (;;) {
      const found = pattern.exec(this.#output.stdout)?.[1];
      if (found !== undefined) return found;
      const next = await Promise.race([once(this.#child.stdout, "data"), this.ended]);
      if ("status" in next) throw new Error(`It ended without printing ${pattern}:\n${next.stdout}${next.stderr}`);
    }
  }

  /** Signals the command alone, as `kill` does. */
  kill(signal: NodeJS.Signals): Promise<Ending> {
    this.#child.kill(signal);
    return this.ended;
  }

  /** Signals the command and all that it started, as a terminal does. */
  killGroup(signal: NodeJS.Signals): Promise<Ending> {
    const { pid, stdout } = this.#child;
    if (pid !== undefined && !stdout.closed) process.kill(-pid, signal);
    return this.ended;
  }
}

/** Starts a command that ends with the test at the latest. */
export function start(program: string, args: string[], place: Place): Command {
  const command = new Command(program, args, place);
  onTestFinished(async () => {
    await command.killGroup("SIGTERM");
  });
  return command;
}

/** Runs a command that must succeed, and returns its stdout. */
export async function succeed(program: string, args: string[], place: Place): Promise<string> {
  const { status, stdout, stderr } = await new Command(program, args, place).ended;
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} ended with ${status}:\n${stdout}${stderr}`);
  return stdout;
}

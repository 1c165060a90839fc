/** Runs a program that reads a file which nobody has vouched for. */
import { once } from "node:events";
import { existsSync } from "node:fs";
import { formatBytes } from "../../../contract/units.ts";
import { supervisor } from "../../platform/supervisor.ts";
import { failDrawing } from "../over-limit.ts";
import { Undrawable } from "../strategy.ts";

export interface Limits {
  seconds: number;
  /** Resident memory, less the libraries that processes share. */
  bytes: number;
  outputBytes: number;
}

export interface Ending {
  isSuccess: boolean;
  /** The start and the end of what it wrote to stderr. */
  log: string;
}

const maxLogLength = 64 * 1024;
const environment = { MALLOC_ARENA_MAX: "2", OPENBLAS_NUM_THREADS: "1", OMP_NUM_THREADS: "1" };

/** The kernel's own limits, through util-linux: these hold while the server is too busy to watch, or is gone. */
function underKernelLimits(command: string[], { seconds, bytes, outputBytes }: Limits): string[] {
  // Address space that is reserved but never touched counts as data, hence the margin.
  const data = 2 * bytes + 256e6;
  const wrappers = [
    ["/usr/bin/setpriv", "--pdeathsig=KILL", "--"],
    [
      "/usr/bin/prlimit",
      `--data=${data}`,
      `--cpu=${Math.ceil(4 * seconds)}`,
      `--fsize=${outputBytes}`,
      "--core=0",
      "--",
    ],
  ];
  return [...wrappers.filter(([program = ""]) => existsSync(program)).flat(), ...command];
}

/** `files` are its descriptors from 3 on. The process has ended by the time that this settles. */
export async function runLimited(
  command: string[],
  files: number[],
  limits: Limits,
  signal: AbortSignal,
): Promise<Ending> {
  await supervisor.mayStart();
  signal.throwIfAborted();
  const [program = "", ...rest] = underKernelLimits(command, limits);
  await using running = supervisor.start(program, rest, {
    maxBytes: limits.bytes,
    cwd: "/",
    env: environment,
    stdio: ["ignore", "ignore", "pipe", ...files],
  });
  const { child } = running;

  let start = "";
  let end = "";
  child.stderr?.setEncoding("latin1").on("data", (text: string) => {
    if (start.length < maxLogLength) start += text;
    else end = (end + text).slice(-maxLogLength);
  });

  await running.during(once(child, "close"), { signal, seconds: limits.seconds }).catch(failDrawing);
  if (child.signalCode === "SIGXFSZ") {
    throw new Undrawable(`its preview would be larger than ${formatBytes(limits.outputBytes)}`);
  }
  return { isSuccess: child.exitCode === 0, log: start + end };
}

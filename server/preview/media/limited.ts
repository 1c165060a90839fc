/** Runs a program that reads a file which nobody has vouched for. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { formatBytes } from "../../../contract/units.ts";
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

const watchMilliseconds = 25;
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

function residentBytes(pid: number | undefined): number {
  try {
    return Number(/^RssAnon:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "latin1"))?.[1] ?? 0) * 1024;
  } catch {
    return 0;
  }
}

/** `files` are its descriptors from 3 on. The process has ended by the time that this settles. */
export async function runLimited(
  command: string[],
  files: number[],
  limits: Limits,
  signal: AbortSignal,
): Promise<Ending> {
  signal.throwIfAborted();
  const [program = "", ...rest] = underKernelLimits(command, limits);
  const child = spawn(program, rest, { cwd: "/", env: environment, stdio: ["ignore", "ignore", "pipe", ...files] });
  try {
    // Should the pod run out of memory after all, the kernel takes this process and not the server.
    writeFileSync(`/proc/${child.pid}/oom_score_adj`, "1000");
  } catch {}

  let start = "";
  let end = "";
  child.stderr?.setEncoding("latin1").on("data", (text: string) => {
    if (start.length < maxLogLength) start += text;
    else end = (end + text).slice(-maxLogLength);
  });

  let excess: string | undefined;
  const kill = (): boolean => child.kill("SIGKILL");
  const startedAt = performance.now();
  const watch = setInterval(() => {
    if (performance.now() - startedAt > limits.seconds * 1000) excess ??= `takes more than ${limits.seconds} seconds`;
    if (residentBytes(child.pid) > limits.bytes) excess ??= `needs more than ${formatBytes(limits.bytes)}`;
    if (excess) kill();
  }, watchMilliseconds);
  signal.addEventListener("abort", kill);
  try {
    await once(child, "close");
  } finally {
    clearInterval(watch);
    signal.removeEventListener("abort", kill);
  }

  signal.throwIfAborted();
  if (excess) throw new Undrawable(`it ${excess} to draw`);
  if (child.signalCode === "SIGXFSZ") {
    throw new Undrawable(`its preview would be larger than ${formatBytes(limits.outputBytes)}`);
  }
  return { isSuccess: child.exitCode === 0, log: start + end };
}

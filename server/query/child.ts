/**
 * DuckDB runs in a process of its own for each query, since only a kill is sure to stop it. The process gets its files
 * as descriptors and none of the server's environment. The launcher takes away all other files and the network.
 */
import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { addAbortSignal, Duplex } from "node:stream";
import { fileURLToPath } from "node:url";
import { SalvorError } from "../../contract/errors.ts";
import { OverLimit, supervisor } from "../platform/supervisor.ts";
import type { Launch } from "../preview/sandbox/launcher.ts";
import { workerBeside } from "../storage/threads/pool.ts";
import { firstDescriptor, type Report, type Task } from "./engine/messages.ts";
import { outOfMemory } from "./failure.ts";

export const addressOf = (index: number): string => `/proc/self/fd/${firstDescriptor + index}`;

/** Node, its libraries and this program. Not the program's whole folder, in which someone may keep data. */
function programPaths(): string[] {
  const node = realpathSync(process.execPath);
  return [
    ...["/usr", "/lib", "/lib64", "/etc/ld.so.cache", "/etc/ssl/openssl.cnf", "/proc/self", "/sys/fs/cgroup"],
    ...["/sys/devices/system/cpu", "/dev/urandom", node, join(node, "../../lib")],
    ...[".", "../../contract", "../../package.json", "../../../package.json"].map((to) =>
      join(import.meta.dirname, to),
    ),
    ...(createRequire(import.meta.url).resolve.paths("@duckdb/node-api") ?? []),
  ];
}

export interface Child extends AsyncDisposable {
  send(message: Task | string): void;
  /** The process works ahead only as far as the channel's buffer. */
  reports(): AsyncGenerator<Report>;
}

export function startChild(descriptors: number[], memoryBytes: number, signal: AbortSignal): Child {
  const launch: Launch = {
    command: process.execPath,
    args: ["--max-semi-space-size=4", fileURLToPath(workerBeside(import.meta.url, "engine/process"))],
    fileBytes: 0,
    lastDescriptor: firstDescriptor + descriptors.length - 1,
    paths: { read: [...programPaths(), ...descriptors.map((_, at) => addressOf(at))], write: [], listen: [] },
  };
  const launcher = fileURLToPath(workerBeside(import.meta.url, "../preview/sandbox/launcher"));
  const running = supervisor.start(process.execPath, [launcher, JSON.stringify(launch)], {
    maxBytes: memoryBytes,
    cwd: "/",
    detached: true,
    stdio: ["ignore", "ignore", "pipe", "pipe", ...descriptors],
    env: {},
  });
  const { child } = running;
  const channel = child.stdio?.[3];
  if (!(child.pid && channel instanceof Duplex)) {
    throw new SalvorError("Unavailable", "The query's process could not be started. Try again.");
  }
  let complaints = "";
  child.stderr?.on("data", (chunk: Buffer) => {
    complaints = (complaints + chunk.toString()).slice(-2000);
  });
  const stop = AbortSignal.any([signal, running.stopped]);
  addAbortSignal(stop, channel)
    .setEncoding("utf8")
    .on("error", () => child.kill("SIGKILL"));

  return {
    send: (message) => channel.write(`${JSON.stringify(message).replace(/[\u2028\u2029]/g, escaped)}\n`),
    async *reports() {
      let rest = "";
      try {
        for await (const chunk of channel) {
          const lines = (rest + chunk).split("\n");
          rest = lines.pop() ?? "";
          for (const line of lines) yield JSON.parse(line);
        }
      } catch {
        if (stop.aborted) throw stop.reason instanceof OverLimit ? outOfMemory(memoryBytes) : stop.reason;
      }
      const message = "The query's process ended early, perhaps for lack of memory. Try a smaller query.";
      throw new SalvorError("Unavailable", message, { cause: new Error(complaints) });
    },
    async [Symbol.asyncDispose]() {
      channel.destroy();
      await running[Symbol.asyncDispose]();
    },
  };
}

/** Node's readline ends a line at Unicode's separators too. */
function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16)}`;
}

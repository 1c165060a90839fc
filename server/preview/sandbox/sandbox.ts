/**
 * Runs LibreOffice and Chromium on files that nobody has vouched for. A tool gets a private folder, none of the
 * server's environment and a process group of its own, and the launcher takes away other files and the network.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { formatBytes } from "../../../contract/units.ts";
import { type Supervised, supervisor } from "../../platform/supervisor.ts";
import { workerBeside } from "../../storage/threads/pool.ts";
import { failDrawing } from "../over-limit.ts";
import { Undrawable } from "../strategy.ts";
import type { Launch } from "./launcher.ts";
import { folderBytes } from "./usage.ts";

export interface Rules {
  seconds: number;
  /** Of all its processes together. */
  memoryBytes: number;
  /** Of all in its folder, the copy of the file included. */
  diskBytes: number;
  /** False only to test what a tool's own settings hold back on a kernel without Landlock and seccomp. */
  isConfined: boolean;
}

export const toolRules: Rules = { seconds: 60, memoryBytes: 600e6, diskBytes: 300e6, isConfined: true };

export interface Run {
  /** For the user. */
  name: string;
  command: string;
  args: string[];
  /** A Unix socket that the tool insists on making outside its folder. */
  socket?: string;
  signal: AbortSignal;
}

/** The tool's descriptors 3 and 4. */
export interface Pipes {
  toTool: Duplex;
  fromTool: Duplex;
}

const diskWatchMilliseconds = 500;

/** Not all of /etc, which holds the server's config and the machine's secrets. */
const systemPaths = [
  ...["/usr", "/bin", "/sbin", "/lib", "/lib64", "/proc", "/sys/devices/system/cpu", "/dev/urandom", "/dev/random"],
  ...["ld.so.cache", "passwd", "group", "nsswitch.conf", "localtime", "papersize"].map((name) => `/etc/${name}`),
  ...["fonts", "libreoffice", "chromium", "chromium.d"].map((name) => `/etc/${name}`),
  ...["/var/cache/fontconfig", "/var/lib/libreoffice", "/var/spool/libreoffice"],
];

/** It outlives the server, even a killed one, by just long enough: its input ends when the server does. */
const undertaker = 'read _; kill -s KILL -- "-$0"; sleep 1; rm -rf -- "$@"';

export class Sandbox implements AsyncDisposable {
  readonly folder: string;
  readonly #rules: Rules;

  private constructor(folder: string, rules: Rules) {
    this.folder = folder;
    this.#rules = rules;
  }

  static async open(rules = toolRules): Promise<Sandbox> {
    return new Sandbox(await realpath(await mkdtemp(join(tmpdir(), "salvor-tool-"))), rules);
  }

  /** Until the tool ends. */
  run(run: Run): Promise<void> {
    return this.#supervise(run, (_pipes, ended) => ended);
  }

  /** Until `talk` has its answer. */
  converse<T>(run: Run, talk: (pipes: Pipes) => Promise<T>): Promise<T> {
    return this.#supervise(run, (pipes, ended) => {
      const tooSoon = ended.then(() => Promise.reject(new Undrawable(`${run.name} ended without an answer`)));
      return Promise.race([talk(pipes), tooSoon]);
    });
  }

  async #supervise<T>(run: Run, work: (pipes: Pipes, ended: Promise<void>) => Promise<T>): Promise<T> {
    run.signal.throwIfAborted();
    const tool = await this.#launch(run);
    const { child } = tool;
    const leftovers = [this.folder, ...(run.socket ? [run.socket] : [])];
    const guard = spawn("/bin/sh", ["-c", undertaker, String(child.pid), ...leftovers], {
      detached: true,
      stdio: ["pipe", "ignore", "ignore"],
      env: { PATH: process.env.PATH },
    }).on("error", (error) => tool.kill(error));
    let complaints = "";
    child.stderr?.on("data", (chunk: Buffer) => {
      complaints = (complaints + chunk.toString()).slice(-2000);
    });
    const ended = once(child, "exit").then(async ([status, signal]) => {
      await this.#checkDisk();
      const cause = new Error(`${run.name} ended with ${signal ?? status}: ${complaints}`);
      if (status !== 0) throw new Undrawable(`${run.name} failed on it`, { cause });
    });
    ended.catch(() => {});
    const over = new AbortController();
    try {
      const [, , , toTool, fromTool] = child.stdio;
      if (!(child.pid && toTool instanceof Duplex && fromTool instanceof Duplex)) {
        throw new Undrawable(`${run.name} could not be started`);
      }
      // A broken pipe means that the tool has ended, which `ended` tells better.
      for (const pipe of [toTool, fromTool]) pipe.on("error", () => {});
      const outcome = Promise.race([work({ toTool, fromTool }, ended), this.#watchDisk(over.signal)]);
      return await tool.during(outcome, { signal: run.signal, seconds: this.#rules.seconds }).catch(failDrawing);
    } finally {
      over.abort();
      tool.kill();
      guard.kill("SIGKILL");
      await tool.ended;
      for (const stream of child.stdio) stream?.destroy();
      if (run.socket) await rm(run.socket, { force: true });
    }
  }

  async #launch({ command, args, socket }: Run): Promise<Supervised> {
    const { folder } = this;
    const installation = /^\/opt\/[^/]+/.exec(await realpath(command)) ?? [];
    const paths = {
      read: [...systemPaths, ...installation],
      write: [folder, "/dev/null", "/dev/zero"],
      listen: socket ? [join(socket, "..")] : [],
    };
    const { memoryBytes, diskBytes, isConfined } = this.#rules;
    const launch: Launch = { command, args, fileBytes: diskBytes, paths: isConfined ? paths : undefined };
    const launcher = fileURLToPath(workerBeside(import.meta.url, "launcher"));
    await supervisor.mayStart();
    return supervisor.start(process.execPath, [launcher, JSON.stringify(launch)], {
      maxBytes: memoryBytes,
      isGroup: true,
      cwd: folder,
      stdio: ["ignore", "ignore", "pipe", "pipe", "pipe"],
      env: { PATH: "/usr/local/bin:/usr/bin:/bin", HOME: folder, TMPDIR: folder, LANG: "C.UTF-8" },
    });
  }

  async #watchDisk(over: AbortSignal): Promise<never> {
    for (;;) {
      await sleep(diskWatchMilliseconds, undefined, { signal: over });
      await this.#checkDisk();
    }
  }

  async #checkDisk(): Promise<void> {
    const { diskBytes } = this.#rules;
    if ((await folderBytes(this.folder)) >= diskBytes) {
      throw new Undrawable(`it needs more than ${formatBytes(diskBytes)} of disk to draw`);
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return rm(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

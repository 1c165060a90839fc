/** A real, throwaway PostgreSQL for tests and benchmarks. It imports no test runner. */

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, existsSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { freePort } from "../../../../scripts/free-port.ts";
import { findPostgres } from "../../../../scripts/system-packages.js";

export interface PostgresOptions {
  /** Listen on 127.0.0.1 too, where `password` is asked for. */
  tcp?: boolean;
  settings?: Record<string, string>;
  /** Start on this data directory, such as a copy from `cloneWhileRunning`, instead of a new one. */
  from?: string;
  superuser?: string;
}

export interface TestPostgres extends AsyncDisposable {
  /** Of the database "postgres", as the superuser: over TCP with `tcp`, else over the socket. */
  url: string;
  urlOf(database: string): string;
  data: string;
  /** Runs statements in a connection of their own, and answers the last one's rows as PostgreSQL's text. */
  sql(text: string, database?: string): Promise<(string | null)[][]>;
  /** What a snapshot would hold, the stale postmaster.pid included. It goes when this server is stopped. */
  cloneWhileRunning(): string;
  stop(): Promise<void>;
}

export const password = "pa55 w@rd/of:the#test";

const programs = findPostgres() ?? "";

export const postgresProgram = (name: string): string => join(programs, name);

const idOf = (flag: string): number => Number(execFileSync("id", [flag, "postgres"], { encoding: "utf8" }));

/** PostgreSQL refuses to run as root. */
export const owner = process.getuid?.() === 0 ? { uid: idOf("-u"), gid: idOf("-g") } : undefined;

export function ownedFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "salvor-test-pg-"));
  chmodSync(folder, 0o755);
  if (owner) chownSync(folder, owner.uid, owner.gid);
  return folder;
}

/** initdb takes seconds, and copying what it made a tenth of one. */
function template(superuser: string): string {
  const build = programs.replaceAll("/", "_");
  const cached = join(tmpdir(), `salvor-test-initdb-${process.getuid?.()}-${build}-${superuser}`);
  if (existsSync(cached)) return join(cached, "data");
  const folder = ownedFolder();
  const flags = ["--no-sync", "--wal-segsize=1", "--encoding=UTF8", "--locale=C.UTF-8", `--username=${superuser}`];
  const access = ["--auth-local=trust", "--auth-host=scram-sha-256"];
  writeFileSync(join(folder, "password"), password, { mode: 0o644 });
  execFileSync(postgresProgram("initdb"), [...flags, ...access, "--pwfile=password", "data"], {
    ...owner,
    cwd: folder,
  });
  try {
    renameSync(folder, cached);
  } catch {
    // Another process was quicker.
    rmSync(folder, { recursive: true });
  }
  return join(cached, "data");
}

/** Runs statements on any server, as `TestPostgres.sql` does. */
export async function sqlAt(url: string, text: string): Promise<(string | null)[][]> {
  const client = new pg.Client({ connectionString: url, types: { getTypeParser: () => String } });
  client.on("error", () => {});
  await client.connect();
  try {
    return [await client.query({ text, rowMode: "array" })].flat().at(-1)?.rows ?? [];
  } finally {
    await client.end();
  }
}

/** With every process of the server stopped, its files are as a power cut would leave them. */
function copyFrozen(postmaster: number, from: string, to: string): void {
  const script = `kill -STOP $0; all=$(cat /proc/$0/task/$0/children 2>/dev/null || pgrep -P $0)
    kill -STOP $all; cp -a "$1" "$2"; status=$?; kill -CONT $all $0; exit $status`;
  execFileSync("sh", ["-c", script, String(postmaster), from, to]);
}

export async function startPostgres(options: PostgresOptions = {}): Promise<TestPostgres> {
  const { tcp = false, superuser = "postgres", from } = options;
  const folder = ownedFolder();
  const data = from ?? join(folder, "data");
  if (from) rmSync(join(from, "postmaster.pid"), { force: true });
  else execFileSync("cp", ["-a", template(superuser), data]);
  const port = tcp ? await freePort() : 5432;
  const settings = {
    listen_addresses: tcp ? "127.0.0.1" : "",
    port,
    unix_socket_directories: folder,
    fsync: "off",
    shared_buffers: "32MB",
    timezone: "UTC",
    ...options.settings,
  };
  const flags = Object.entries(settings).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  const command = ["--pdeathsig=QUIT", postgresProgram("postgres"), "-D", data, ...flags];
  const child = spawn("setpriv", command, { ...owner, cwd: "/", stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "exit");
  let log = "";
  child.stderr.on("data", (chunk) => {
    log = (log + chunk).slice(-4000);
  });

  const urlOf = (database: string): string =>
    tcp
      ? `postgres://${superuser}:${encodeURIComponent(password)}@127.0.0.1:${port}/${encodeURIComponent(database)}`
      : `postgres://${superuser}@localhost/${encodeURIComponent(database)}?host=${folder}`;
  const sql: TestPostgres["sql"] = (text, database = "postgres") => sqlAt(urlOf(database), text);
  const stop = async (): Promise<void> => {
    child.kill("SIGQUIT");
    await exited;
    rmSync(folder, { recursive: true, force: true });
  };
  while (!log.includes("ready to accept")) {
    if (child.exitCode !== null) throw new Error(`PostgreSQL did not start: ${log}`);
    await sleep(10);
  }
  let copies = 0;
  const cloneWhileRunning = (): string => {
    const copy = join(folder, `clone-${++copies}`);
    copyFrozen(child.pid ?? Number.NaN, data, copy);
    return copy;
  };
  return { url: urlOf("postgres"), urlOf, data, sql, cloneWhileRunning, stop, [Symbol.asyncDispose]: stop };
}

/** A real PgBouncer in front of a test server that listens on a socket. Each pool has one server connection. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ownedFolder, owner, type TestPostgres } from "./postgres.ts";

export interface TestPooler extends AsyncDisposable {
  urlOf(database: string, user: string): string;
}

export async function startPooler(server: TestPostgres, users: string[], mode = "transaction"): Promise<TestPooler> {
  const folder = ownedFolder();
  const config = `[databases]
* = host=${new URL(server.url).searchParams.get("host")}
[pgbouncer]
unix_socket_dir = ${folder}
listen_port = 5432
auth_type = trust
auth_file = ${join(folder, "users")}
pool_mode = ${mode}
default_pool_size = 1
`;
  writeFileSync(join(folder, "users"), users.map((user) => `"${user}" ""\n`).join(""), { mode: 0o644 });
  writeFileSync(join(folder, "pgbouncer.ini"), config, { mode: 0o644 });
  const child = spawn("setpriv", ["--pdeathsig=KILL", "pgbouncer", "pgbouncer.ini"], {
    ...owner,
    cwd: folder,
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
    stdio: ["ignore", "ignore", "pipe"],
  });
  const exited = once(child, "exit");
  let log = "";
  child.stderr.on("data", (chunk) => {
    log = (log + chunk).slice(-4000);
  });
  while (!log.includes("process up")) {
    if (child.exitCode !== null) throw new Error(`PgBouncer did not start: ${log}`);
    await sleep(10);
  }
  return {
    urlOf: (database, user) => `postgres://${user}@localhost/${database}?host=${folder}`,
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

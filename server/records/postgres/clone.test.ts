import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { needsRoot, scratch, sh } from "../../storage/testing/scratch.ts";
import { startClone } from "./clone.ts";
import { owner, postgresProgram, sqlAt, startPostgres, type TestPostgres } from "./testing/postgres.ts";

const { signal } = new AbortController();
let live: TestPostgres;
let copy: string;

beforeAll(async () => {
  const settings = { wal_level: "logical", max_prepared_transactions: "2" };
  live = await startPostgres({ superuser: "shopkeeper", settings });
  await live.sql("CREATE EXTENSION dblink; CREATE TABLE orders AS SELECT generate_series(1, 3) AS id");
  await live.sql("SELECT pg_create_logical_replication_slot('feed', 'pgoutput')");
  await live.sql("BEGIN; INSERT INTO orders VALUES (4); PREPARE TRANSACTION 'open'");
  copy = live.cloneWhileRunning();
});
afterAll(() => live.stop());

/** A volume with the copy at `path`, after `script` has run in the copy. */
function volume(path: string, script = ""): string {
  const folder = scratch();
  const give = owner ? `chown -hR ${owner.uid}:${owner.gid} "${folder}"` : "";
  sh(folder, `mkdir -p "${path}"; cp -a ${copy}/. "${path}"; cd "${path}"\n${script}\n${give}`);
  return folder;
}

test("a copy of a running server starts without its config or password, and cannot act like the primary", async () => {
  const folder = volume(
    "18/my docker",
    `rm postgresql.conf pg_ident.conf; rmdir pg_notify; chmod 2770 .; touch standby.signal
     echo 'local all all reject' >pg_hba.conf
     printf '%s\\n' "archive_mode = on" "archive_command = 'true'" "listen_addresses = '127.0.0.1'" \\
       "shared_preload_libraries = 'pg_cron'" >postgresql.auto.conf`,
  );
  const data = `${folder}/18/my docker`;
  {
    await using clone = await startClone(folder, signal);
    expect(await sqlAt(clone.url, "SELECT count(*), pg_is_in_recovery() FROM orders")).toEqual([["3", "f"]]);
    const names = "listen_addresses archive_mode max_wal_senders max_worker_processes max_logical_replication_workers";
    const settings = names.split(" ").map((name) => `current_setting('${name}')`);
    expect(await sqlAt(clone.url, `SELECT ${settings}`)).toEqual([["", "off", "0", "0", "0"]]);
    const callOut = `SELECT dblink_connect('host=${new URL(live.url).searchParams.get("host")} user=shopkeeper dbname=postgres')`;
    expect(await live.sql(callOut)).toEqual([["OK"]]);
    await expect(sqlAt(clone.url, callOut)).rejects.toMatchObject({
      detail: expect.stringContaining("never-calls-out"),
    });
    await expect(startClone(folder, signal)).rejects.toThrow("A running PostgreSQL");
  }
  expect(existsSync(`${data}/postmaster.pid`)).toBe(false);
  expect(readFileSync(`${data}/salvor-set-aside/postgresql.auto.conf`, "utf8")).toContain("pg_cron");
  await using again = await startClone(data, signal);
  expect(await sqlAt(again.url, "SELECT count(*) FROM orders")).toEqual([["3"]]);
});

test("the directory of a running server is refused", async () => {
  await expect(startClone(live.data, signal)).rejects.toThrow(`is using ${live.data}: name a copy`);
  expect(existsSync(`${live.data}/postmaster.pid`)).toBe(true);
});

test("links to the live server's log and tablespace are led to their copies, for an owner with no name", async (context) => {
  needsRoot(context, "Running as the files' owner");
  const outside = volume("data", "mv pg_wal ../wal; ln -s $(realpath ../wal) pg_wal; mkdir ../space");
  await using server = await startPostgres({
    superuser: "shopkeeper",
    from: `${outside}/data`,
    settings: { wal_level: "logical", max_prepared_transactions: "2" },
  });
  await server.sql(`CREATE TABLESPACE space LOCATION '${outside}/space'`);
  await server.sql("CHECKPOINT");
  await server.sql("CREATE TABLE far TABLESPACE space AS SELECT 7 AS id");
  const folder = scratch();
  sh(folder, `mv ${server.cloneWhileRunning()} pgdata; cp -a ${outside}/wal .; chown -hR 54321:54321 .`);
  await expect(startClone(folder, signal)).rejects.toThrow(`a tablespace is in ${outside}/space, which is not part`);
  sh(outside, `mkdir live; mv data live; cp -a ${folder}/pgdata .`);
  await expect(startClone(outside, signal)).rejects.toThrow(
    `is using ${outside}/wal: name a folder that holds nothing`,
  );
  sh(folder, `cp -a ${outside}/space .; chown -hR 54321:54321 .`);

  await using clone = await startClone(folder, signal);
  expect(await sqlAt(clone.url, "UPDATE far SET id = id + 1 RETURNING id")).toEqual([["8"]]);
  expect(sh(folder, "realpath pgdata/pg_wal pgdata/pg_tblspc/*")).toBe(`${folder}/wal\n${folder}/space\n`);
  expect(await server.sql("TABLE far")).toEqual([["7"]]);
});

test("what keeps a copy from starting is named, with the next step", async () => {
  const folder = volume("pgroot/data");
  const refusal = async (script: string, undo: string): Promise<string> => {
    sh(`${folder}/pgroot/data`, script);
    const outcome = await startClone(folder, signal).then((clone) => clone[Symbol.asyncDispose](), String);
    sh(`${folder}/pgroot/data`, undo);
    return outcome ?? "started";
  };
  expect(await refusal("cp PG_VERSION v; echo 9.1 >PG_VERSION", "cat v >PG_VERSION")).toContain(
    "install PostgreSQL 9.1",
  );
  expect(await refusal(`mv pg_wal w; ln -s ${live.data}/pg_wal .`, "rm pg_wal; mv w pg_wal")).toContain(
    `pg_wal is a link to ${live.data}/pg_wal, which is not part of the copy: restore the log`,
  );
  expect(await refusal("ln global/pg_control twin", "rm twin")).toContain("hard links");
  expect(await refusal("mkdir ../old; cp -a PG_VERSION global ../old", "rm -r ../old")).toContain("name the one");
  expect(await refusal("mv global g", "mv g global")).toContain("name a PostgreSQL data directory");
  expect(existsSync(`${folder}/pgroot/data/salvor-set-aside`)).toBe(false);
  expect(await refusal("for file in pg_wal/0*; do truncate -s 0 $file; done", "")).toContain("restore the log");
});

test("a copy that root owns is refused", async (context) => {
  needsRoot(context, "Giving files to root");
  const folder = scratch();
  sh(folder, "mkdir global; touch PG_VERSION global/pg_control");
  await expect(startClone(folder, signal)).rejects.toThrow("give the copy to another user with chown -R");
});

test("a base backup that is set up as a standby starts, and stops cleanly when Salvor is killed", async () => {
  const folder = scratch();
  sh(folder, `${postgresProgram("pg_basebackup")} -d '${live.url}' -D data -R --checkpoint=fast --no-sync`);
  if (owner) sh(folder, `chown -R ${owner.uid}:${owner.gid} data`);
  const program = `const { startClone } = await import(${JSON.stringify(`${import.meta.dirname}/clone.ts`)});
    console.log((await startClone(process.argv[1], new AbortController().signal)).url);`;
  const salvor = spawn(process.execPath, ["--input-type=module", "-e", program, folder]);
  const url = String(await once(salvor.stdout, "data")).trim();
  const run = new URL(url).searchParams.get("host") ?? "";
  expect(await sqlAt(url, "SELECT count(*), pg_is_in_recovery() FROM orders")).toEqual([["3", "f"]]);
  salvor.kill("SIGKILL");
  await expect.poll(() => existsSync(run), { timeout: 60_000 }).toBe(false);
  expect(existsSync(`${folder}/data/postmaster.pid`)).toBe(false);
});

import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { KeptPage } from "../../../contract/kept.ts";
import { json, password } from "../../http/testing/server.ts";
import { needsRoot, scratch, sh, twoTrees } from "../../storage/testing/scratch.ts";
import { filesIn } from "../bucket/testing/client.ts";
import { salvor as command } from "../testing/command.ts";
import { engine } from "../testing/engine.ts";
import { restoreAll, served } from "../testing/served.ts";

/** The user's work is overwritten, and the application then writes to the restored files, so that undo must leave them. */
const backup = { "docs/report.txt": "old", notes: "was a file" };
const work = "printf mine >docs/report.txt; chmod 640 docs/report.txt; rm notes; mkdir notes; printf deep >notes/a";
const later = "printf newest >docs/report.txt; printf newest >notes";

async function afterBlockedUndo(more = "") {
  const trees = twoTrees(backup, `${work}; ${more || "true"}`);
  const client = await served(trees);
  const job = await client.run({ ...restoreAll, onConflict: "overwrite" });
  sh(trees.original, later);
  expect((await client.act(job, "undo")).undo).toMatchObject({ left: 2 });
  const list = async (query = "") => KeptPage.parse(await client.ask(`jobs/${job.id}/kept?${query}`));
  const putBeside = async (entry: string) =>
    client.ended(await client.ask(`jobs/${job.id}/put-beside`, json({ entry })));
  return { ...client, trees, job, list, putBeside };
}

test.for(["the volume", "a mount inside it"])(
  "what an undo could not put back into %s is listed, downloaded and put beside",
  async (where, context) => {
    if (where !== "the volume") needsRoot(context, "A mount");
    const mount = where === "the volume" ? "" : "mv docs ../docs; mkdir docs; mount --bind ../docs docs";
    const { trees, job, list, api, putBeside, act } = await afterBlockedUndo(mount);
    const { entries } = await list();
    expect(entries).toMatchObject([
      { location: "original", path: "docs/report.txt", type: "file", size: 4, keptBy: "job" },
      { path: "notes", type: "folder", keptBy: "job" },
    ]);
    const [file, folder] = await Promise.all(entries.map(({ id }) => api(`jobs/${job.id}/kept/${id}`)));
    expect([await file.text(), file.headers.get("content-disposition")]).toEqual([
      "mine",
      expect.stringContaining("report.txt"),
    ]);
    const input = Buffer.from(await folder.arrayBuffer());
    expect(String(execFileSync("tar", ["-xO", "notes/a"], { input }))).toBe("deep");

    for (const { id } of [...entries, entries[0]])
      expect(await putBeside(id)).toMatchObject({ state: "done", failed: 0 });
    const copies = "cat 'docs/report (kept).txt' 'docs/report (kept 2).txt' 'notes (kept)/a' docs/report.txt notes";
    expect(sh(trees.original, `${copies}; stat -c %a 'docs/report (kept).txt'`)).toBe("mineminedeepnewestnewest640\n");

    sh(trees.original, "rm docs/report.txt notes");
    expect((await act(job, "undo")).undo).toMatchObject({ left: 0 });
    expect([(await list()).entries, (await api(`jobs/${job.id}/kept/${entries[0].id}`)).status]).toEqual([[], 404]);
  },
);

test("a delete lists its files page by page, and one goes back to its own path when that is free", async () => {
  const files = Object.fromEntries(["a", "b", "c", "d", "e"].map((name) => [`album/${name}`, name]));
  const trees = twoTrees(files);
  const { run, ask, ended } = await served(trees);
  const { id } = await run({ kind: "delete", to: "original", paths: ["album"] });
  const all = [];
  for (let cursor = ""; cursor !== null; ) {
    const page = await ask(`jobs/${id}/kept?limit=2&cursor=${cursor}`);
    all.push(...page.entries);
    cursor = page.cursor;
  }
  expect(all.map(({ path }) => path)).toEqual(Object.keys(files));
  await ended(await ask(`jobs/${id}/put-beside`, json({ entry: all[2].id })));
  expect(filesIn(trees.original)).toEqual({ "album/c": "c" });
});

test("the text of a save that was undone can still be got", async () => {
  const { save, act, ask, api } = await served(twoTrees({ note: "first" }));
  const job = await act(await save("note", "second"), "undo");
  const { entries } = await ask(`jobs/${job.id}/kept?keptBy=undo`);
  expect(await (await api(`jobs/${job.id}/kept/${entries[0].id}`)).text()).toBe("second");
  expect((await ask(`jobs/${job.id}/kept?keptBy=job`)).entries).toEqual([]);
});

test("kept files are for those who may see the job, and no id leads anywhere else", async () => {
  const { job, list, ask, api, server, save } = await afterBlockedUndo();
  const [{ id }] = (await list()).entries;
  const statuses = async (username: string, role: string, limits: object[] | null) => {
    await ask("users", json({ username, password, role, limits }));
    const { token } = await ask("login", json({ username, password }));
    const headers = { authorization: `Bearer ${token}` };
    const url = `${server.url}api/v1/jobs/${job.id}`;
    const answers = [
      await fetch(`${url}/kept`, { headers }),
      await fetch(`${url}/kept/${id}`, { headers }),
      await fetch(`${url}/put-beside`, json({ entry: id }, headers)),
    ];
    return answers.map(({ status }) => status);
  };
  expect(await statuses("viewer", "viewer", null)).toEqual([200, 200, 403]);
  expect(await statuses("limited", "editor", [{ location: "original", path: "notes" }])).toEqual([404, 404, 404]);
  expect(await statuses("restorer", "restorer", null)).toEqual([200, 200, 202]);

  const other = await save("notes", "another job");
  const wrong = [`${other.id}/kept/${id}`, `${job.id}/kept/${job.id}.0...%2Fjob`, `${job.id}/kept/${job.id}.7.job`];
  for (const path of wrong) expect((await api(`jobs/${path}`)).status, path).toBe(404);
});

test("the command lists, prints and puts beside, and an undo points to it and never to a purge", async () => {
  const trees = twoTrees(backup, work);
  const { id } = (await engine().restore(trees, { onConflict: "overwrite" })).header;
  sh(trees.original, later);
  const undone = await command(["undo", trees.original]);
  expect(undone.stdout).toContain(`salvor kept ${trees.original} ${id}`);
  expect(undone.stdout + undone.stderr).not.toMatch(/purge/i);

  const kept = (...args: string[]) => command(["kept", trees.original, ...args]);
  expect((await kept()).stdout).toMatch(/from before the job .* 4 bytes {2}docs\/report.txt\n.*folder {2}notes\n$/);
  const { storedAt } = JSON.parse((await kept(id, "docs", "--json")).stdout);
  expect(sh(scratch(), `cat ${storedAt}`)).toBe("mine");
  expect(await kept(id, "docs/report.txt", "--print")).toMatchObject({ status: 0, stdout: "mine" });
  expect(await kept(id, "missing")).toMatchObject({ status: 2, stderr: expect.stringContaining("keeps nothing at") });
  expect(await kept(id, "--put-beside")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("report (kept).txt"),
  });
  expect(filesIn(trees.original)).toMatchObject({ "docs/report (kept).txt": "mine", "notes (kept)/a": "deep" });
});

test("the command finds a file inside a kept folder, by a whole path too, and puts it beside its folder", async () => {
  const trees = twoTrees(backup, work);
  await engine().restore(trees, { onConflict: "overwrite" });
  const kept = (...args: string[]) => command(["kept", trees.original, ...args]);
  expect(await kept(`${trees.original}/notes/a`, "--print")).toMatchObject({ status: 0, stdout: "deep" });
  sh(trees.original, "rm -r docs; printf file >docs");
  expect(await kept("notes/a", "docs", "--put-beside")).toMatchObject({ status: 0 });
  expect(filesIn(trees.original)).toMatchObject({
    docs: "file",
    "docs (kept)/report.txt": "mine",
    "notes (kept)/a": "deep",
  });
});

test.for([
  ["native", "exchange", "1"],
  ["portable", "rename", "2"],
  ["portable", "rename", "4"],
])(
  "an undo that is killed within a swap (%s %s %s) is settled before its files are listed",
  async ([system, call, at]) => {
    const trees = twoTrees({ notes: "was a file" }, "rm notes; mkdir notes; printf deep >notes/a");
    await engine().restore(trees, { onConflict: "overwrite" });
    const env = { FAULT: "kill", FAULT_CALL: call, FAULT_AT: at, SALVOR_PORTABLE: system === "portable" ? "1" : "" };
    expect((await command(["undo", trees.original], { faults: true, env })).signal).toBe("SIGKILL");
    const { stdout } = await command(["kept", trees.original, "--json"]);
    expect(JSON.parse(stdout)).toMatchObject({ path: "notes", type: "folder", keptBy: "job" });
    expect(sh(trees.original, "cat notes")).toBe("was a file");
  },
);

test("what is kept on a filesystem that is away is said to be out of reach, and never to be gone", async (context) => {
  needsRoot(context, "A mount");
  const trees = twoTrees(
    backup,
    "printf mine >docs/report.txt; mv docs ../docs; mkdir docs; mount --bind ../docs docs",
  );
  const { run, act, ask } = await served(trees);
  const job = await run({ ...restoreAll, onConflict: "overwrite" });
  sh(trees.original, "umount docs");
  expect(await act(job, "undo")).toMatchObject({ keptBytes: 4, undo: { left: 1 } });
  expect(await ask(`jobs/${job.id}/kept`)).toMatchObject({ entries: [], unreachable: ["docs"] });
  const listed = await command(["kept", trees.original]);
  expect(listed).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining('"docs" is out of reach') });
  expect((await command(["purge", trees.original])).stderr).toContain(`"docs/.salvor-${job.id}" is left`);
});

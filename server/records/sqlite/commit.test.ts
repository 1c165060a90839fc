import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { Config } from "../../../contract/config.ts";
import { openLocations } from "../../storage/locations.ts";
import { salvor } from "../../transfer/testing/command.ts";
import { journaledFiles, openJournal } from "./journal.ts";
import { application, order, path, signal } from "./testing/files.ts";

const songs = "CREATE TABLE song (id INTEGER PRIMARY KEY, title); INSERT INTO song VALUES (1, 'a'), (2, 'b'), (3, 'c')";
const damage = "DELETE FROM song WHERE id > 1; UPDATE song SET title = 'edited'";

/** The command keeps its journal beside the file. */
async function withCommand(parts: AsyncDisposableStack) {
  const { app, all, file, restored } = await application(songs, damage);
  const location = parts.use(await openLocations(Config.parse({ original: dirname(file) }))).get("original");
  const words = {
    restore: ["restore", join(restored, path), file, "--table", "song", "--on-conflict", "overwrite"],
    undo: ["undo", file],
  };
  const run = (what: keyof typeof words, KILL_AT?: string, KILL = "salvor") =>
    salvor(
      ["records", ...words[what]],
      KILL_AT ? { script: "../../records/sqlite/testing/kill.ts", env: { KILL, KILL_AT } } : {},
    );
  const journal = openJournal({ location, path: path.replace("data/", "") });
  const titles = () => all("SELECT title FROM song").join();
  const kept = () => readdirSync(dirname(file), { recursive: true }).filter((name) => name.includes(".salvor"));
  return { app, run, entries: () => journal.entries(signal), titles, kept };
}

test("a restore or an undo that is killed at its commit is listed as what the rows show", async () => {
  await using parts = new AsyncDisposableStack();
  const { run, entries, titles, kept } = await withCommand(parts);
  expect((await run("restore", "before")).signal).toBe("SIGKILL");
  expect(kept()).not.toEqual([]);
  expect([await entries(), titles(), kept()]).toEqual([[], "edited", []]);

  expect((await run("restore", "after")).signal).toBe("SIGKILL");
  const done = { steps: [{ restored: 2, replaced: 1 }], warnings: [], undo: null };
  expect([await entries(), titles()]).toMatchObject([[done], "a,b,c"]);

  expect((await run("undo", "before")).signal).toBe("SIGKILL");
  expect([await entries(), titles()]).toMatchObject([[done], "a,b,c"]);

  expect((await run("undo", "after")).signal).toBe("SIGKILL");
  const undone = { ...done, undo: { removed: 2, returned: 1, left: 0 } };
  expect([await entries(), titles()]).toMatchObject([[undone], "edited"]);
  expect(kept()).toHaveLength(4);
});

test("the rows of a second try are not taken for those of the restore that was killed", async () => {
  await using parts = new AsyncDisposableStack();
  const { run, entries } = await withCommand(parts);
  await run("restore", "before");
  const { stdout } = await run("restore");
  expect((await entries()).map(({ id }) => id)).toEqual([/Job (\S+)/.exec(stdout)?.[1]]);
});

test("where the application has hidden the answer, the job says so and keeps what it replaced", async () => {
  await using parts = new AsyncDisposableStack();
  const { app, run, entries, titles } = await withCommand(parts);
  await run("restore", "after");
  app.exec("DELETE FROM song WHERE id = 3");
  expect(await entries()).toMatchObject([{ warnings: [expect.stringContaining("may not have come back")] }]);
  expect((await run("undo")).stdout).toContain("1 row removed, 1 put back");
  expect(titles()).toBe("edited");
});

test("when only SQLite's process is killed, the command finds out which way the commit went", async () => {
  await using parts = new AsyncDisposableStack();
  const { run, titles, kept } = await withCommand(parts);
  expect(await run("restore", "before", "sqlite")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("Nothing was changed"),
  });
  expect([titles(), kept()]).toEqual(["edited", []]);
  expect(await run("restore", "after", "sqlite")).toMatchObject({ status: 0, stderr: "" });
  expect(titles()).toBe("a,b,c");
});

test("restores keep their order when the clock is set back, and one is changed without reading the others", async () => {
  const { copy, journal, live, original } = await application(songs, "DELETE FROM song");
  const ids: string[] = [];
  for (const [index, year] of [2030, 2020, 2025].entries()) {
    const createdAt = `${year}-01-01T00:00:00.000Z`;
    const job = { id: `${year}0101-000000-abcdef`, username: null, createdAt, expiresAt: createdAt };
    ids.unshift((await copy.restore(order("song", { where: `id = ${index + 1}` }), job, signal)).id);
  }
  expect((await journal.entries(signal)).map(({ id }) => id)).toEqual(ids);

  const known = new Map();
  await journaledFiles(live.location, signal, known);
  // Reading this one is now an error.
  const other = join(original, ".salvor", `rows-${ids[1]}`, "entry");
  writeFileSync(other, readFileSync(other, "utf8").replace('"format":1', '"format":99'));
  await expect(journal.entries(signal)).rejects.toThrow("newer Salvor");
  const createdAt = "2040-01-01T00:00:00.000Z";
  const job = { id: "20400101-000000-abcdef", username: null, createdAt, expiresAt: createdAt };
  expect((await journal.undo(ids[0] ?? "", signal)).undo).toMatchObject({ removed: 1 });
  await journal.purge(ids[0] ?? "", signal);
  expect((await copy.restore(order("song"), job, signal)).steps).toMatchObject([{ restored: 1 }]);
  expect(await journaledFiles(live.location, signal, known)).toEqual([path]);
});

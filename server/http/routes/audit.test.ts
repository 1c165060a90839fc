import Papa from "papaparse";
import { afterAll, expect, test } from "vitest";
import { encodeQueryValue } from "../../../contract/names.ts";
import { addUser, answer, beginUpload, callerWith, endOf, post, runJob, statusOf } from "../testing/people.ts";
import { json, serve } from "../testing/server.ts";

const formulas = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a;=1", 'a","=1', "a\n=1", "＝1"];
const server = await serve({
  original: {
    "docs/a": "a",
    "docs/b": "b",
    "docs0/c": "",
    "\udcff": "",
    ...Object.fromEntries(formulas.map((name) => [name, ""])),
  },
  restored: { "docs/lost": "lost" },
});
const worker = await addUser(server, "worker", "editor");
afterAll(() => server[Symbol.asyncDispose]());

const read = (path: string, caller = worker) =>
  statusOf(caller, `locations/original/content?path=${encodeQueryValue(path)}`);

async function deeds(query: string): Promise<string[]> {
  const { records } = await answer(server, `audit?${query}`);
  return records.reverse().map(({ username, action, path }) => `${username} ${action} ${path}`);
}

test("it says who read, changed and restored which file", async () => {
  await read("docs/a");
  await read("docs/a");
  await read("docs/nothing");
  await read("docs0/c");
  await statusOf(worker, "locations/original/archive?path=docs");
  await answer(worker, "locations/original/content?path=docs/a", { method: "PUT", body: "new" });
  const upload = (await beginUpload(worker, "docs/up")).headers.get("location")?.split("/").at(-1);
  await endOf(worker, (await answer(worker, "locations/original/uploads/finish", json({ uploads: [upload] }))).id);
  const restore = await runJob(worker, { kind: "restore", from: "restored", paths: ["docs/lost"] });
  await answer(server, `jobs/${restore.id}/undo`, post);
  await runJob(worker, { kind: "move", from: "original", paths: ["docs/b"], into: "docs", name: "c" });
  await runJob(worker, { kind: "delete", paths: ["docs/c", "docs0/c"] });
  const { key } = await answer(worker, "shares", json({ location: "original", path: "docs" }));
  await statusOf(callerWith(server), `public/${key}/content?path=a`);

  expect(await deeds("path=docs")).toEqual([
    ...["worker read docs/a", "worker read docs", "worker save docs/a", "worker upload docs/up"],
    ...["worker restore docs/lost", "admin undo docs/lost", "worker move docs/b", "worker move docs/c"],
    ...["worker delete docs/c", "worker share docs", "null read docs/a"],
  ]);
  const [record] = (await answer(server, "audit?action=restore")).records;
  expect(record).toMatchObject({ address: "127.0.0.1", location: "original" });
  expect(record.detail).toBe(`job ${restore.id}, from restored:/docs/lost`);
});

test("it is filtered by user, action, location, time and a name's bytes", async () => {
  await read("\udcff");
  expect(await deeds("path=%FF")).toEqual(["worker read \udcff"]);
  expect(await deeds("username=admin&action=add-user")).toEqual(["admin add-user null"]);
  expect(await deeds("location=restored")).toEqual([]);
  expect(await deeds("until=2001-01-01T00:00:00Z")).toEqual([]);
  expect(await deeds("since=2001-01-01T00:00:00Z")).toEqual(await deeds(""));
  expect(await statusOf(server, "audit?since=yesterday")).toBe(400);
});

test("its pages hold every record once, newest first", async () => {
  const paged = [];
  for (let cursor = ""; cursor !== null; ) {
    const page = await answer(server, `audit?limit=3&cursor=${cursor}`);
    paged.push(...page.records);
    cursor = page.cursor;
  }
  expect(paged.length).toBeGreaterThan(3);
  expect(paged).toEqual((await answer(server, "audit")).records);
});

test("in the CSV no text is a formula, whether commas or semicolons are taken to part its cells", async () => {
  const user = await addUser(server, "=cmd|' /C calc'!A0", "viewer");
  for (const name of formulas) await read(name, user);
  const query = `action=read&username=${encodeURIComponent("=cmd|' /C calc'!A0")}`;
  const response = await server.api(`audit/export?${query}`);
  expect(response.headers.get("content-disposition")).toContain("salvor-audit.csv");
  const csv = (await response.text()).trim();

  const { data, errors } = Papa.parse(csv, { header: true });
  expect(errors).toEqual([]);
  expect(data.map(({ path }) => path).reverse()).toEqual([
    ...["'=1+1", "'+1", "'-1", "'@SUM(A1)", "' =1", "\\x09=1", "a;'=1", 'a","=1', "a\\x0a=1", "'＝1"],
  ]);
  const cells = [...Papa.parse(csv).data.flat(), ...csv.split(/;|\r\n/)];
  expect(cells.filter((cell) => /^[\s"]*[=+\-@]/.test(cell))).toEqual([]);
});

import { expect, onTestFinished, test } from "vitest";
import type { PageRequest } from "../location.ts";
import { loadSystem } from "../system/system.ts";
import { scratch, sh, writeTree } from "../testing/scratch.ts";
import { browseTasks } from "./browse.ts";
import { Pages } from "./pages.ts";
import { openRoot } from "./root.ts";

/** The real tasks in this thread, counting what they ask of the filesystem. */
async function pagesOf(files: Record<string, string>, script = "") {
  const folder = writeTree(scratch(), files);
  sh(folder, script);
  const opened = await openRoot(folder);
  onTestFinished(() => opened[Symbol.asyncDispose]());
  const calls = { list: 0, stat: 0 };
  const system = await loadSystem();
  for (const call of ["list", "stat"]) {
    const real = system[call].bind(system);
    system[call] = (...values) => {
      calls[call]++;
      return real(...values);
    };
  }
  const restart = () =>
    new Pages(opened.root, { size: 1, run: async (task, input) => browseTasks[task](system, input) });
  return { folder, calls, pages: restart(), restart };
}

async function names(pages: () => Pages, request: PageRequest, between = () => {}) {
  const found: string[] = [];
  let cursor: string | undefined;
  do {
    const page = await pages().read("", { ...request, cursor });
    found.push(...page.entries.map(({ name }) => name));
    cursor = page.cursor ?? undefined;
    between();
  } while (cursor);
  return found;
}

test.each([
  ["name", "asc", "a z .dot caf\udce9 t2 T10"],
  ["name", "desc", "z a T10 t2 caf\udce9 .dot"],
  ["size", "asc", "a z caf\udce9 T10 .dot t2"],
  ["size", "desc", "z a t2 .dot T10 caf\udce9"],
  ["time", "asc", "z a t2 T10 .dot caf\udce9"],
  ["time", "desc", "a z caf\udce9 .dot T10 t2"],
] as const)("by %s, %s, pages of any size give one order, across restarts too", async (sort, order, expected) => {
  const { pages, restart } = await pagesOf(
    { "a/": "", "z/": "", t2: "333", T10: "1", "caf\udce9": "1", ".dot": "22", ".salvor/": "" },
    "year=2001; for name in z a t2 T10 .dot caf*; do touch -d $((year++))-01-01 $name; done",
  );
  for (const limit of [1, 2, 5, 6, 7]) {
    expect((await names(() => pages, { limit, sort, order })).join(" ")).toBe(expected);
    expect((await names(restart, { limit, sort, order })).join(" ")).toBe(expected);
  }
  expect((await names(() => pages, { limit: 2, sort, order, hidden: false })).join(" ")).toBe(
    expected.replace(" .dot", ""),
  );
});

test("a folder is read once for all its pages, and a page looks only at its own entries", async () => {
  const { pages, calls } = await pagesOf({}, "touch $(seq 1000)");
  await pages.read("", { limit: 10 });
  expect(calls).toEqual({ list: 1, stat: 11 });
  const all = await names(() => pages, { limit: 100 });
  expect(all).toEqual(Array.from({ length: 1000 }, (_, index) => `${index + 1}`));
  expect(calls).toEqual({ list: 2, stat: 11 + 1010 });
});

test("files that grow and shrink between pages show once each", async () => {
  const { pages, folder } = await pagesOf({ a: "1", b: "22", c: "333", d: "4444" });
  const change = () => sh(folder, "echo longest > a; : > d");
  expect(await names(() => pages, { limit: 1, sort: "size" }, change)).toEqual(["a", "b", "c", "d"]);
});

test("a cursor is refused in another order, and carries no names into another folder", async () => {
  const { pages } = await pagesOf({ "in/.a": "", "in/.salvor": "", ".salvor/": "", top: "" });
  const cursor = (await pages.read("in", { limit: 1 })).cursor ?? "";
  await expect(pages.read("in", { limit: 1, cursor, order: "desc" })).rejects.toMatchObject({ kind: "BadRequest" });
  await expect(pages.read("in", { limit: 1, cursor: "nonsense" })).rejects.toMatchObject({ kind: "BadRequest" });
  expect((await pages.read("", { limit: 9, cursor })).entries).toMatchObject([{ name: "top" }]);
});

/** What every kind of location must do. */
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Config } from "../../contract/config.ts";
import { ConnectionRequest } from "../../contract/connection.ts";
import { Link } from "../connections/link.ts";
import { scratchFolder, writeFiles } from "../http/testing/server.ts";
import { Outbound } from "../outbound/outbound.ts";
import type { Location, PageRequest } from "./location.ts";
import { openLocations } from "./locations.ts";
import { startS3Server } from "./testing/s3-server.ts";

const oddNames = [
  "#1",
  "100%",
  "%41",
  "a+b",
  "a b",
  "a&b=c",
  "end ",
  "what?",
  "<i>'\"",
  "caf\u00e9",
  "cafe\u0301",
  "😀",
];
const files = {
  "digits.txt": "0123456789",
  "nothing.txt": "",
  "empty/": "",
  ".salvor/journal": "private",
  "sorted/track 10": "1",
  "sorted/track 2": "333",
  "sorted/track 1": "22",
  "sorted/.hidden": "4444",
  "sorted/z/inner": "",
  // S3 puts the folder `a` between these two.
  "order/a.txt": "",
  "order/a/b": "",
  "order/a0": "",
  ...Object.fromEntries(oddNames.map((name) => [`odd/${name}/${name}`, name])),
};

const { signal } = new AbortController();
const parts = new AsyncDisposableStack();
afterAll(() => parts.disposeAsync());

type Opened = { location: Location; write(path: string, content: string): Promise<void> };

async function volume(): Promise<Opened> {
  const { path: original } = parts.use(await scratchFolder());
  await writeFiles(original, files);
  const location = parts.use(await openLocations(Config.parse({ original }))).get("original");
  return { location, write: (path, content) => writeFiles(original, { [path]: content }) };
}

async function bucket(prefix: string): Promise<Opened> {
  const s3 = parts.use(await startS3Server());
  const objects = Object.entries(files).map(([path, content]) => [prefix + path, content]);
  await s3.createBucket("files", { ...Object.fromEntries(objects), ...(prefix && { "a b+c-beside": "" }) });
  const settings = ConnectionRequest.parse({ name: "files", bucket: "files", prefix, ...s3.connection });
  const link = parts.use(
    new Link(settings, { source: "config", outbound: parts.use(new Outbound()), readOnly: false }),
  );
  return { location: link.buckets[0], write: (path, content) => s3.put("files", { [prefix + path]: content }) };
}

describe.each([
  ["a volume", volume],
  ["a bucket", () => bucket("")],
  ["a prefix in a bucket", () => bucket("a b+c/")],
])("%s", (_, open) => {
  let location: Location;
  let write: Opened["write"];
  beforeAll(async () => {
    ({ location, write } = await open());
  });

  const names = async (path: string, page: Partial<PageRequest> = {}) =>
    (await location.list(path, { limit: 100, ...page }, signal)).entries.map(({ name }) => name);
  const read = async (path: string, range?: { start: number; end: number }) => {
    await using file = await location.openFile(path, signal);
    return await text(file.stream(range));
  };
  const failure = (kind: string) => ({ name: "SalvorError", kind });

  test("lists folders first, and leaves out Salvor's own", async () => {
    expect(await names("")).toEqual(["empty", "odd", "order", "sorted", "digits.txt", "nothing.txt"]);
    expect(await names("order")).toEqual(["a", "a.txt", "a0"]);
    expect(await names("empty")).toEqual([]);
    await expect(read(".salvor/journal")).rejects.toMatchObject(failure("NotFound"));
    await expect(names(".salvor")).rejects.toMatchObject(failure("NotFound"));
  });

  test("sorts in natural order or by size, either way, with or without dot files", async () => {
    expect(await names("sorted", { hidden: false })).toEqual(["z", "track 1", "track 2", "track 10"]);
    expect(await names("sorted", { hidden: false, order: "desc" })).toEqual(["z", "track 10", "track 2", "track 1"]);
    expect(await names("sorted", { sort: "size" })).toEqual(["z", "track 10", "track 1", "track 2", ".hidden"]);
  });

  test("gives each entry once over its pages, and refuses a cursor that is not of the listing", async () => {
    const seen: string[] = [];
    let cursor: string | undefined;
    do {
      const page = await location.list("odd", { limit: 5, cursor }, signal);
      seen.push(...page.entries.map(({ name }) => name));
      cursor = page.cursor ?? undefined;
    } while (cursor);
    expect(seen).toEqual(await names("odd"));
    await expect(names("odd", { cursor: "nonsense" })).rejects.toMatchObject(failure("BadRequest"));
    const byName = (await location.list("odd", { limit: 5 }, signal)).cursor;
    await expect(names("odd", { cursor: byName, sort: "size" })).rejects.toMatchObject(failure("BadRequest"));
  });

  test("describes an entry as its folder's listing does", async () => {
    for (const entry of (await location.list("", { limit: 100 }, signal)).entries) {
      expect(await location.stat(entry.name, signal)).toEqual(entry);
    }
    expect(await location.stat("", signal)).toMatchObject({ type: "folder", size: 0 });
    expect(await location.stat("digits.txt", signal)).toMatchObject({ name: "digits.txt", type: "file", size: 10 });
  });

  test("reads a whole file, a range and an empty file", async () => {
    expect(await read("digits.txt")).toBe("0123456789");
    expect(await read("digits.txt", { start: 3, end: 5 })).toBe("345");
    expect(await read("digits.txt", { start: 9, end: 9 })).toBe("9");
    expect(await read("nothing.txt")).toBe("");
  });

  test("keeps odd names exactly", async () => {
    expect((await names("odd")).sort()).toEqual(oddNames.toSorted());
    for (const name of oddNames) {
      expect(await names(`odd/${name}`)).toEqual([name]);
      expect(await read(`odd/${name}/${name}`)).toBe(name);
    }
  });

  test("tells what is absent from what is of another type", async () => {
    for (const path of ["absent", "digits", "sort", "absent/deeper", "digits.txt/below", "caf\udce9"]) {
      await expect(location.stat(path, signal), path).rejects.toMatchObject(failure("NotFound"));
      await expect(names(path), path).rejects.toMatchObject(failure("NotFound"));
      await expect(read(path), path).rejects.toMatchObject(failure("NotFound"));
    }
    await expect(names("digits.txt")).rejects.toMatchObject(failure("BadRequest"));
    for (const path of ["", "sorted", "empty"]) await expect(read(path)).rejects.toMatchObject(failure("BadRequest"));
  });

  test("changes a file's quoted ETag when, and only when, the file changes", async () => {
    const etag = async () => {
      await using file = await location.openFile("order/a/b", signal);
      return file.etag;
    };
    const first = await etag();
    expect(first).toMatch(/^".+"$/);
    expect(await etag()).toBe(first);
    await write("order/a/b", "new");
    expect(await etag()).not.toBe(first);
  });

  test("says that it is reachable, and how much it holds", async () => {
    const health = await location.health(signal);
    expect(health).toMatchObject({ reachable: true, message: null });
    expect(health.usedBytes).toBeGreaterThan(10);
  });

  test("does nothing for a caller that has left", async () => {
    await expect(location.list("", { limit: 1 }, AbortSignal.abort())).rejects.toMatchObject({ name: "AbortError" });
  });
});

import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, writeFiles } from "../../http/testing/server.ts";
import { openRoot } from "../../storage/volume/root.ts";
import { Disk } from "./disk.ts";
import { Opener } from "./opener.ts";

test("files that are asked for together each get their own answer, whatever their root, and even if one fails", async () => {
  await using scratch = await scratchFolder();
  const paths = Array.from({ length: 20 }, (_, index) => `${index % 3}/${index}`);
  for (const name of ["one", "other"]) {
    await writeFiles(join(scratch.path, name), Object.fromEntries(paths.map((path) => [path, `${name} ${path}`])));
  }
  await using one = await openRoot(join(scratch.path, "one"));
  await using other = await openRoot(join(scratch.path, "other"));
  await using disk = new Disk();
  const opener = new Opener(disk.reads);
  const textOf = async (root, path: string) => {
    const opened = await opener.open({ root, path });
    return opened && Buffer.from(opened.bytes).toString();
  };

  const answers = await Promise.all([
    textOf(one.root, "0/missing"),
    textOf({ ...one.root, fd: 2 ** 30, path: "\0" }, "0/0").catch((error) => error),
    ...paths.map((path) => textOf(one.root, path)),
    textOf(other.root, "0/0"),
  ]);
  expect(answers).toEqual([undefined, expect.any(Error), ...paths.map((path) => `one ${path}`), "other 0/0"]);
});

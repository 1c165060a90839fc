import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { MemberList } from "../../../contract/details.ts";
import { scratch, sh, writeTree } from "../../storage/testing/scratch.ts";
import { writeTar } from "../tar.ts";
import { listContents } from "./contents.ts";

const signal = new AbortController().signal;
const long = `${"folder/".repeat(20)}deep`;

/** A file in memory, which counts what is read of it. */
function fileOf(bytes: Buffer) {
  const file = {
    entry: { name: "archive", size: bytes.length },
    bytesRead: 0,
    stream({ start, end } = { start: 0, end: bytes.length - 1 }) {
      file.bytesRead += end - start + 1;
      return Readable.from([bytes.subarray(start, end + 1)]);
    },
  };
  return file;
}

const list = (bytes: Buffer, limit = 1000) => listContents(fileOf(bytes), limit, signal);

function packed(script: string) {
  const folder = writeTree(scratch(), { "in/caf\udce9": "1", "in/#1 a+b & 100% ": "22", [`in/${long}`]: "333" });
  sh(`${folder}/in`, "ln -s nowhere link; find . -exec touch -h -d '2025-05-01 10:00:01 UTC' {} +");
  sh(`${folder}/in`, script);
  return readFileSync(`${folder}/out.a`);
}

test.each([
  ["zip", "zip -qry ../out.a *"],
  ["zip", "echo 'a comment' | zip -qryz -fz ../out.a *"],
  ["zip", "zip -qry ../plain.a *; cat /bin/true ../plain.a > ../out.a"],
  ["tar", "tar --format=gnu -cf ../out.a *"],
  ["tar", "tar --format=pax -cf ../out.a *"],
  ["tar", "tar --format=ustar -cf ../out.a *"],
  ["tar.gz", "tar -czf ../out.a *"],
])("the members of a %s are listed: %s", async (format, script) => {
  const { members, ...rest } = await list(packed(script));
  const modified = "2025-05-01T10:00:01.000Z";
  expect(rest).toEqual({ format, incomplete: null });
  expect(members).toHaveLength(24);
  expect(members).toEqual(
    expect.arrayContaining([
      { name: "caf\udce9", type: "file", size: 1, modified },
      { name: "#1 a+b & 100% ", type: "file", size: 2, modified },
      { name: long, type: "file", size: 3, modified },
      { name: "folder", type: "folder", size: 0, modified },
      expect.objectContaining({ name: "link", type: "symlink" }),
    ]),
  );
});

test.each(["gnu", "pax"])("a sparse file in a %s tar shows its whole size", async (format) => {
  const holes = "for at in $(seq 40); do echo x | dd of=holes bs=1M seek=$at status=none; done; truncate -s 9G holes";
  const { members } = await list(packed(`${holes}; tar --format=${format} -Scf ../out.a holes link`));
  expect(members).toMatchObject([
    { name: "holes", size: 9 * 2 ** 30 },
    { name: "link", target: "nowhere" },
  ]);
});

test.each(["zip -q0", "tar -cf"])("what members hold is not read: %s", async (command) => {
  const file = fileOf(packed(`truncate -s 5M one two; ${command} ../out.a one two`));
  expect((await listContents(file, 10, signal)).members).toMatchObject([{ name: "one" }, { name: "two" }]);
  expect(file.bytesRead).toBeLessThan(300_000);
});

test("a list that is cut short says why", async () => {
  const tar = packed("tar -cf ../out.a caf* link folder");
  expect(await list(tar, 2)).toMatchObject({ members: [{}, {}], incomplete: expect.stringContaining("after 2") });
  expect((await list(tar, 23)).incomplete).toBeNull();
  for (const cut of [tar.subarray(0, 1100), gzipSync(tar).subarray(0, 200)]) {
    expect((await list(cut)).incomplete).toContain("cut short");
  }
});

test("a tar.gz is not unpacked past its bound", async () => {
  const entry = { type: "file", size: 1e12, modified: "2025-05-01" };
  const bomb = gzipSync(await buffer(writeTar(Readable.from([{ name: "zeros", entry, content: [] }]))));
  expect(await list(bomb)).toMatchObject({
    members: [{ name: "zeros", size: 1e12 }],
    incomplete: expect.stringContaining("more than 2.0 GB"),
  });
});

test("what is no archive is refused", async () => {
  const halfZip = packed("zip -qr ../out.a *").subarray(0, 500);
  for (const bytes of [Buffer.alloc(0), Buffer.from("text"), gzipSync("text"), halfZip]) {
    await expect(list(bytes)).rejects.toMatchObject({ kind: "Unsupported" });
  }
});

test.each(["zip -q -fz", "tar --format=pax -b1 -cf", "tar -czf"])("damage gives a list or a refusal: %s", (command) => {
  const whole = packed(`${command} ../out.a caf* ./#*`);
  const damage = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { maxLength: 30, size: "max" });
  return fc.assert(
    fc.asyncProperty(damage, async (changes) => {
      const bytes = Buffer.from(whole);
      for (const [at, byte] of changes) bytes[at] = byte;
      await list(bytes).then(MemberList.parse, (error) => expect(error).toMatchObject({ kind: "Unsupported" }));
    }),
  );
});

import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { expect } from "vitest";
import { MemberList } from "../../../contract/details.ts";
import { nameFromBytes } from "../../../contract/names.ts";
import { bytes, fuzz, madeBy, mutated, stepLimit, unlessRefused } from "../../../contract/testing/fuzz.ts";
import { writeTar } from "../tar.ts";
import { writeZip } from "../zip.ts";
import { listContents } from "./contents.ts";

function list(archive: Buffer) {
  const step = stepLimit(200);
  const stream = ({ start, end } = { start: 0, end: archive.length - 1 }) => {
    step();
    if (!(Number.isInteger(start) && start >= 0 && start <= end && end < archive.length)) {
      throw new Error(`It reads from ${start} to ${end}.`);
    }
    return Readable.from([archive.subarray(start, end + 1)]);
  };
  return listContents({ entry: { name: "archive", size: archive.length }, stream }, 1000, new AbortController().signal);
}

const made = madeBy(`mkdir in; cd in; long=$(printf 'folder/%.0s' $(seq 16)); mkdir -p $long; echo 1 >$long/é
  ln -s $long/é link; for at in 1 2 3 4 5 6; do echo x | dd of=holes bs=64K seek=$at status=none; done
  touch -h -d @1700000000.5 link holes $long/é; some="link $long/é"; tar="tar -b1 --owner=0 --group=0"
  TZ=UTC zip -qy ../plain.zip $some; echo comment | TZ=UTC zip -qyz -fz ../large.zip $some
  $tar --format=gnu -Scf ../gnu.tar $some holes; $tar --format=ustar -cf ../ustar.tar $long/é
  $tar --format=pax --pax-option=delete=atime,delete=ctime -cf ../pax.tar $some`);
const tars = ["gnu.tar", "ustar.tar", "pax.tar"].map((name) => made[name]);

/** Otherwise nearly every edit would stop at the checksum of its header. */
function resealed(tar: Buffer) {
  for (let at = 0; at + 512 <= tar.length; at += 512) {
    const header = tar.subarray(at, at + 512);
    if (!header.includes("ustar")) continue;
    const sum = header.fill(" ", 148, 156).reduce((total, byte) => total + byte, 0);
    header.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
  }
  return tar;
}

const tarWords = [..."LKxgS25", "77777777777", "-1", "11 size=-1\n", "14 mtime=1e99\n", "0 a=\n"];
const damagedTars = mutated(tars, tarWords).map(resealed);
const damaged = {
  ZIP: mutated([made["plain.zip"], made["large.zip"]], ["PK\x05\x06", "PK\x06\x07"]),
  tar: damagedTars,
  "tar.gz": fc.oneof(
    damagedTars.map((tar) => gzipSync(tar)),
    mutated(tars.map((tar) => gzipSync(tar))),
  ),
};

for (const [format, archives] of Object.entries(damaged)) {
  fuzz(
    `a damaged ${format} gives a list or a refusal, in few reads`,
    [archives],
    async (archive) => {
      MemberList.optional().parse(await unlessRefused(() => list(archive)));
    },
    { cost: format === "tar.gz" ? 4 : 1 },
  );
}

const name = bytes(130).map((raw) =>
  nameFromBytes(Buffer.from([0x61, ...raw.filter((byte) => byte && byte !== 0x2f)])),
);
const member = fc.record({
  name,
  type: fc.constantFrom("file", "folder", "symlink"),
  target: name,
  content: bytes(600),
  seconds: fc.nat(2 ** 32 - 1),
});

fuzz(
  "what Salvor packs is listed as it was packed",
  [fc.array(member, { minLength: 1, maxLength: 4 }), fc.constantFrom(writeTar, writeZip)],
  async (given, write) => {
    const members = given.map(({ name, type, target, content, seconds }) => ({
      name,
      entry: {
        ...{ type, size: content.length, mode: 0o644, modified: new Date(seconds * 1000).toISOString() },
        ...(type === "symlink" && { target }),
      },
      content: type === "file" ? [content] : [],
    }));
    const { incomplete, members: found } = await list(await buffer(write(Readable.from(members))));
    expect(incomplete).toBeNull();
    expect(found).toMatchObject(
      members.map(({ name, entry: { type, size, modified, target } }) => ({
        ...{ name, type, modified },
        ...(type === "file" && { size }),
        ...(target && write === writeTar && { target }),
      })),
    );
  },
  { cost: 4 },
);

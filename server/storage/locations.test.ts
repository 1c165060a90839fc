import { expect, test } from "vitest";
import { Config } from "../../contract/config.ts";
import { openLocations } from "./locations.ts";
import { scratch, sh, writeTree } from "./testing/scratch.ts";

test("ids count up by role, and a restore point knows its original and its time", async () => {
  const top = writeTree(scratch(), { "music/": "", "music-2025-05-28-09-20-09/": "", "weekly/": "", "photos/": "" });
  await using locations = await openLocations(
    Config.parse({
      original: `${top}/music`,
      restored: [`${top}/music-2025-05-28-09-20-09/`, `${top}/weekly`],
      volumes: [{ restored: [{ path: `${top}/photos`, name: "Photos", time: "2025-05-25T02:00:00+02:00" }] }],
    }),
  );
  expect(locations.all.map(({ info }) => info)).toMatchObject([
    { id: "original", name: "music", writable: true },
    { id: "restored", original: "original", writable: false, time: "2025-05-28T09:20:09.000Z" },
    { id: "restored-2", original: "original", time: null },
    { id: "restored-3", name: "Photos", original: null, time: "2025-05-25T00:00:00.000Z" },
  ]);
  expect(() => locations.get("other")).toThrow("Use one of: original, restored, restored-2, restored-3.");
});

test("a read-only server has no writable location", async () => {
  await using locations = await openLocations(Config.parse({ original: scratch(), readOnly: true }));
  expect(locations.get("original").info.writable).toBe(false);
});

test("a restore point inside another volume's original is refused, behind a symlink too, and nothing stays open", async () => {
  const top = writeTree(scratch(), { "music/backup/": "", "photos/": "" });
  sh(top, "ln -s music/backup link");
  const volumes = [{ original: `${top}/music` }, { original: `${top}/photos`, restored: [{ path: `${top}/link` }] }];
  await expect(openLocations(Config.parse({ volumes }))).rejects.toThrow("is inside the original");
  expect(sh(top, `ls -l /proc/${process.pid}/fd || true`)).not.toContain(top);
});

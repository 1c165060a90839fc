import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { loopVolume } from "../../storage/testing/loop-volume.ts";
import { needsRoot, sh } from "../../storage/testing/scratch.ts";
import { cutPower } from "./power-cut.ts";

// Only ever aim at a second loop volume here. If the guard were broken, any other folder would stop the machine's disk.
test("a power cut is refused when the volume's path leads to another device, and writes nothing there", (context) => {
  needsRoot(context, "A loop device");
  const [own, other] = [loopVolume(), loopVolume()];
  sh(own.folder, `ln -s ${other.folder} link`);
  for (const folder of [other.folder, `${own.folder}/link`]) {
    expect(() => cutPower({ ...own, folder }, true)).toThrow("is not on the test's own loop device");
  }
  expect(readdirSync(other.folder)).toEqual(["lost+found"]);
  expect(sh(other.folder, "echo running >file; sync file; cat file")).toBe("running\n");

  cutPower(own, false);
  expect(() => sh(own.folder, "touch file 2>/dev/null")).toThrow();
});

import { expect, test } from "vitest";
import type { Volume } from "../contract/resource.ts";
import type { Claim } from "./kubernetes/kinds.ts";
import { claim, cloneName } from "./testing/objects.ts";
import { findVolumes } from "./volumes.ts";

const deleted = { deletionTimestamp: "2025-06-02T00:00:00Z" };

function restoredNames(volumes: Volume[], claims: Claim[]): string[][] {
  return findVolumes(volumes, claims).map(({ restored }) => restored.map(({ claimName }) => claimName));
}

test("finds the clones by name, newest first, each with its time", () => {
  const claims = ["music", cloneName, "music-2025-05-29-23-00-00"].map((name) => claim(name));
  expect(findVolumes([{ original: "music" }], claims)[0]?.restored).toEqual([
    { claimName: "music-2025-05-29-23-00-00", time: "2025-05-29T23:00:00Z" },
    { claimName: cloneName, time: "2025-05-28T09:20:09Z" },
  ]);
});

test("does not take the clones of a claim with a longer name, even when that claim is gone", () => {
  const others = ["music-archive-2025-05-28-09-20-09", "music-0-2025-05-28-09-20-09", "music-2025"];
  const claims = ["music", cloneName, ...others].map((name) => claim(name));
  expect(restoredNames([{ original: "music" }], claims)).toEqual([[cloneName]]);
});

test("passes over a clone that is being deleted, has no files, or is named by another volume", () => {
  const taken = "music-2025-01-03-00-00-00";
  const claims = [
    ...["music", cloneName, taken].map((name) => claim(name)),
    claim("music-2025-01-01-00-00-00", {}, deleted),
    claim("music-2025-01-02-00-00-00", { volumeMode: "Block" }),
  ];
  const volumes = [{ original: "music" }, { restored: [{ claimName: taken }] }];
  expect(restoredNames(volumes, claims)).toEqual([[cloneName], [taken]]);
});

test("uses only the named clones, and dates one without a time by its creation", () => {
  const claims = ["music", cloneName, "monday"].map((name) => claim(name));
  expect(findVolumes([{ original: "music", restored: [{ claimName: "monday" }] }], claims)[0]?.restored).toEqual([
    { claimName: "monday", time: "2025-06-01T00:00:00Z" },
  ]);
});

test.each<[string, Volume, Claim[], string]>([
  ["ClaimNotFound", { original: "music" }, [claim(cloneName)], "music"],
  ["ClaimNotFound", { original: "music", restored: [{ claimName: "monday" }] }, [claim("music")], "monday"],
  ["ClaimDeleted", { original: "music" }, [claim("music", {}, deleted)], "music"],
  ["ClaimRepeated", { original: "music", restored: [{ claimName: "music" }] }, [claim("music")], "music"],
  ["BlockVolume", { original: "music" }, [claim("music", { volumeMode: "Block" })], "music"],
  ["ClaimNotShareable", { original: "music" }, [claim("music", { accessModes: ["ReadWriteOncePod"] })], "music"],
  ["NoRestorePoints", { original: "music" }, [claim("music")], "music"],
])("says %s in one sentence that names the claim", (reason, volume, claims, name) => {
  const message = expect.stringMatching(new RegExp(`^Claim ${name} (?!.*\\. ).*\\.$`));
  expect(() => findVolumes([volume], claims)).toThrow(expect.objectContaining({ reason, message }));
});

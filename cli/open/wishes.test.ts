import { expect, test } from "vitest";
import { fulfils, wishesForBackups, wishForClaim } from "./wishes.ts";

const claims = { music: undefined, monday: "music", tuesday: "music", loose: undefined, orphan: "gone" };
const inventory = {
  namespace: "media",
  claims: new Map(Object.entries(claims)),
  passedOver: new Set(),
  snapshots: ["daily"],
};

test.each([
  ["musik", [], "Namespace media has no claim musik, only music, monday, tuesday, loose, orphan."],
  ["music", [{ claimName: "mon" }], "has no claim mon, only monday, music"],
  ["music", [{ snapshotName: "weekly" }], "has no VolumeSnapshot weekly, only daily."],
  ["music", [{ claimName: "music" }], "cannot be its own restore point"],
  ["monday", [], "Claim monday is a clone of music: open music"],
])("%s with %j is refused", (claim, restored, message) => {
  expect(() => wishForClaim(inventory, claim, restored)).toThrow(message);
});

test("a long list of claims is cut short, with the likely one kept", () => {
  const names = [...Array.from({ length: 30 }, (_, index) => `data-${index}`), "navidrome-music"];
  const many = { ...inventory, claims: new Map(names.map((name) => [name, undefined])) };
  expect(() => wishForClaim(many, "music", [])).toThrow(/only navidrome-music, data-0, .* and 11 more\.$/);
});

test("a snapshot is taken on trust by someone who may not list them", () => {
  const restored = [{ snapshotName: "weekly" }];
  expect(wishForClaim({ ...inventory, snapshots: undefined }, "music", restored).volume.restored).toEqual(restored);
});

test("clones share their original's browser, and other backups are never made originals", () => {
  expect(wishesForBackups(inventory, Object.keys(claims)).map(({ volume }) => volume)).toEqual([
    { restored: [{ claimName: "loose" }] },
    { restored: [{ claimName: "orphan" }] },
    { original: "music" },
  ]);
});

test.each([
  [{ original: "music" }, [], true],
  [{ original: "loose" }, [], false],
  [{ restored: [{ claimName: "music" }] }, [], false],
  [{ original: "music" }, [{ claimName: "monday" }], true],
  [{ original: "music" }, [{ claimName: "loose" }], false],
  [{ original: "music" }, [{ snapshotName: "daily" }], false],
  [{ original: "music", restored: [{ snapshotName: "daily" }] }, [{ snapshotName: "daily" }], true],
  [{ original: "music", restored: [{ claimName: "monday" }] }, [{ claimName: "tuesday" }], false],
])("whether %j serves for music with %j is %s", (volume, restored, serves) => {
  expect(fulfils(volume, wishForClaim(inventory, "music", restored), inventory)).toBe(serves);
});

test("a claim that was cloned from one that is gone can be an original", () => {
  expect(wishForClaim(inventory, "orphan", []).volume).toEqual({ original: "orphan" });
});

test("a browser that finds its own clones does not serve for one that the operator passes over", () => {
  const wish = wishForClaim(inventory, "music", [{ claimName: "monday" }]);
  expect(fulfils({ original: "music" }, wish, { ...inventory, passedOver: new Set(["monday"]) })).toBe(false);
});

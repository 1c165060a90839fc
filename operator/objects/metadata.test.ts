import * as fc from "fast-check";
import { expect, test } from "vitest";
import { browser, deployment } from "../testing/objects.ts";
import { belongsTo, objectName, ownedMetadata } from "./metadata.ts";

const nameFor = (name: string): string => objectName(browser({}, undefined, name)).name;

test("an ordinary name gets a suffix", () => {
  expect(nameFor("music")).toBe("music-salvor");
});

test("any legal name of a FileBrowser gives a legal name of a Service", () => {
  const legal = fc.stringMatching(/^[a-z0-9][-a-z0-9.]{0,251}[a-z0-9]$/, { size: "max" });
  fc.assert(fc.property(legal, (name) => void expect(nameFor(name)).toMatch(/^[a-z][-a-z0-9]{0,61}[a-z0-9]$/)));
});

test("names that shorten or spell alike stay apart", () => {
  const names = ["a.b", "a-b", "1a", "x1a", `${"a".repeat(70)}1`, `${"a".repeat(70)}2`];
  expect(new Set(names.map(nameFor)).size).toBe(names.length);
});

test("an object belongs to its FileBrowser, and not to a later one of the same name", () => {
  const owner = browser();
  const object = deployment({}, { ownerReferences: ownedMetadata(owner).ownerReferences });
  expect(belongsTo(owner, object)).toBe(true);
  expect(belongsTo({ ...owner, metadata: { ...owner.metadata, uid: "later" } }, object)).toBe(false);
});

import { expect, test } from "vitest";
import { Name } from "../../contract/resource-rules.ts";
import { browserFor, freeName } from "./browser.ts";

const inventory = { namespace: "media", claims: new Map(), snapshots: [] };
const wish = { name: "music", volume: { original: "music" }, restorePoints: [] };

test("a browser that can restore everything is chosen over narrower ones, and one being deleted never is", () => {
  const browser = (spec = {}, metadata = {}) => ({ metadata, spec: { volumes: [{ original: "music" }], ...spec } });
  const leaving = browser({}, { deletionTimestamp: "2025-05-28T09:20:09Z" });
  const readOnly = browser({ access: { readOnly: true } });
  const narrow = browser({ volumes: [{ original: "music", subPath: "jazz" }] });
  const whole = browser();
  expect(browserFor(wish, [leaving, readOnly, narrow, whole], inventory)).toBe(whole);
  expect(browserFor(wish, [leaving], inventory)).toBeUndefined();
});

test("a taken name gets a number, and stays legal at the longest length", () => {
  expect(freeName("music", ["music", "music-2"])).toBe("music-3");
  const longest = `${"a".repeat(250)}.bc`;
  expect(Name.parse(freeName(longest, [longest]))).toBe(`${"a".repeat(250)}-2`);
});

import { expect, test } from "vitest";
import { browser } from "../testing/objects.ts";
import { buildSecret } from "./secret.ts";

test("it holds the first user's name and password, and goes with its FileBrowser", () => {
  expect(buildSecret(browser(), "open sesame")).toMatchObject({
    metadata: { name: "music-salvor", ownerReferences: [{ uid: browser().metadata.uid }] },
    stringData: { username: "admin", password: "open sesame" },
  });
});

import { expect, test } from "vitest";
import { browser } from "../testing/objects.ts";
import { buildSecret } from "./secret.ts";

test("it holds the first user's name, password and S3 key, and goes with its FileBrowser", () => {
  const secrets = { password: "open sesame", accessKey: "SALVKEY", secretKey: "hush" };
  expect(buildSecret(browser(), secrets)).toMatchObject({
    metadata: { name: "music-salvor", ownerReferences: [{ uid: browser().metadata.uid }] },
    stringData: { username: "admin", ...secrets },
  });
});

import { join } from "node:path";
import { expect } from "vitest";
import { scratch, writeTree } from "../../server/storage/testing/scratch.ts";
import { test } from "./testing/browser.ts";
import { serveOnly } from "./testing/salvor.ts";
import { link, shows, signIn } from "./testing/steps.ts";

test("the page says why an original is absent", async ({ page }) => {
  const whyNoOriginal = "Claim music is not mounted: the cluster gives the browser's pod fsGroup 1000680000.";
  const volumes = [{ name: "music", whyNoOriginal, restored: [{ path: writeTree(scratch(), { song: "la" }) }] }];
  const home = writeTree(scratch(), { "salvor.yaml": JSON.stringify({ volumes }) });
  await signIn(page, (await serveOnly("--config", join(home, "salvor.yaml"))).url);
  const notice = page.getByRole("status").filter({ hasText: "Download only." });
  await shows(notice, whyNoOriginal);
  await link(page, "Browse the files").click();
  await shows(page.getByRole("row", { name: /song/ }), "song");
  expect(await notice.textContent()).toContain(whyNoOriginal);
});

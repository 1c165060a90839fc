import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { freePort } from "../../scripts/free-port.ts";
import { secretKey, startS3Server } from "../../server/storage/testing/s3-server.ts";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { patience, test } from "./testing/browser.ts";
import { beside, dialog, item } from "./testing/files.ts";
import { serve } from "./testing/salvor.ts";
import { button, link, pane, shows, signIn } from "./testing/steps.ts";

test("an admin connects a server, makes a bucket, tags a file, and is told what can't be undone", async ({ page }) => {
  await using s3 = await startS3Server();
  const report = "report #1 + 100%.txt";
  await s3.createBucket("plain", { [report]: "x".repeat(2000) });
  await s3.createBucket("backup", { "lost.txt": "found" });
  const trees = twoTrees({ "a.txt": "a" });
  const config = join(dirname(trees.original), "salvor.yaml");
  const objectStores = [
    { ...s3.connection, name: "fixed", bucket: "plain", quotaBytes: 10_000 },
    { ...s3.connection, name: "nightly", bucket: "backup", restorePointOf: "fixed" },
    { name: "down", endpoint: `http://127.0.0.1:${await freePort()}`, bucket: "any" },
  ];
  writeFileSync(config, JSON.stringify({ objectStores }));
  const { url } = await serve(trees, ["--config", config]);
  const accessible = async () => expect(await violations(page)).toEqual([]);
  const field = (label: string) => dialog(page).getByLabel(label, { exact: true });
  const state = (name: string) => page.getByRole("list", { name: "All locations" }).getByLabel(name, { exact: true });
  const bucketNames = async () => (await s3.client.listBuckets()).Buckets.map(({ Name }) => Name);

  // What the config file names can be tested, and not changed.
  await signIn(page, `${url}/settings/storage`);
  await button(pane(page, "fixed"), "Test").click();
  await shows(pane(page, "fixed"), /Config file.*The bucket plain can be read/);
  expect(await pane(page, "fixed").getByRole("button").allTextContents()).toEqual(["Test"]);
  await shows(state("fixed"), /Reachable.*2(\.0)? kB of 10(\.0)? kB used · Changes cannot be undone/i);
  await shows(state("down"), /Can’t be reached.*Check the endpoint/);

  // Mistakes are named, and the form keeps what was typed.
  await button(page, "Add connection").click();
  await field("Name").fill("My Cloud");
  await field("Endpoint").fill(s3.url);
  await field("Access key").fill(s3.connection.accessKey);
  await field("Secret key").fill("wrong");
  await page.keyboard.press("Enter");
  await shows(dialog(page).getByRole("alert"), "small letters, digits and dashes");
  await field("Name").fill("cloud");
  await button(dialog(page), "Test connection").click();
  await shows(dialog(page), "the secret key is wrong");
  await dialog(page).getByText("More options").click();
  await accessible();
  await field("Secret key").fill(secretKey);
  await button(dialog(page), "Save").click();
  const cloud = pane(page, "cloud");
  await shows(state("cloud/plain"), "Reachable");

  // An edit keeps the secret key, which the page never gets.
  await button(cloud, "Edit").click();
  expect(await field("Secret key").inputValue()).toBe("");
  await dialog(page).getByText("More options").click();
  await field("Counts as full at (GB)").fill("1.5");
  await button(dialog(page), "Save").click();
  await shows(state("cloud/plain"), "of 1.5 GB used");

  await button(cloud, "New bucket").click();
  await field("Name").fill("fresh");
  await page.keyboard.press("Enter");
  await shows(state("cloud/fresh"), "Reachable");
  expect(await s3.client.getBucketVersioning({ Bucket: "fresh" })).toMatchObject({ Status: "Enabled" });
  await dialog(page).waitFor({ state: "detached" });
  await accessible();

  await button(cloud, "Delete the bucket plain").click();
  await button(dialog(page), "Delete").click();
  await shows(dialog(page), "it still holds objects");
  await button(dialog(page), "Cancel").click();
  await button(cloud, "Delete the bucket fresh").click();
  await button(dialog(page), "Delete").click();
  await state("cloud/fresh").waitFor({ state: "detached" });
  await button(cloud, "Remove the connection cloud").click();
  await button(dialog(page), "Remove").click();
  await state("cloud/plain").waitFor({ state: "detached" });
  expect(await bucketNames()).toEqual(["backup", "plain"]);

  await link(state("fixed"), "Open").click();
  const locations = page.getByRole("navigation", { name: "Locations" });
  await shows(locations.getByRole("link", { name: /^fixed/ }), /2(\.0)? kB of 10(\.0)? kB used/i);
  await shows(locations.getByRole("link", { name: /^down/ }), "Can’t be reached");

  await beside(page, report).click({ button: "right" });
  await item(page, "Details").click();
  const tags = pane(page, "Tags");
  const stored = async () => (await s3.client.getObjectTagging({ Bucket: "plain", Key: report })).TagSet;
  await shows(tags, "no tags");
  await button(tags, "Edit tags").click();
  await page.keyboard.type("team");
  await page.keyboard.press("Tab");
  await page.keyboard.type("sound design");
  await button(tags, "Add a tag").click();
  await page.keyboard.type("team");
  await shows(tags, "That name is taken");
  await accessible();
  await button(tags, "Remove tag 2").click();
  await button(tags, "Save tags").click();
  await shows(tags.getByRole("definition"), "sound design");
  expect(await stored()).toEqual([{ Key: "team", Value: "sound design" }]);
  await button(dialog(page), "Close").click();

  // The bucket keeps no versions. A delete and a restore both say so before anything happens.
  await beside(page, report).click();
  await page.keyboard.press("Delete");
  await shows(dialog(page), "This cannot be undone.");
  expect(Object.keys(await s3.read("plain"))).toEqual([report]);
  await button(dialog(page), "Delete").click();
  await expect.poll(() => s3.read("plain"), patience).toEqual({});

  await page.goto(`${url}/?from=nightly`);
  await button(page, "Restore all").click();
  await shows(dialog(page), "This cannot be undone.");
  expect(await dialog(page).textContent()).not.toContain("You can undo");
  await button(dialog(page), "Restore").click();
  await expect.poll(() => s3.read("plain"), patience).toEqual({ "lost.txt": "found" });
});

import { dirname, join } from "node:path";
import { CreateBucketCommand, GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import type { Page } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { test } from "./testing/browser.ts";
import { beside, dialog, item, row } from "./testing/files.ts";
import { serve } from "./testing/salvor.ts";
import { button, link, shows, signIn } from "./testing/steps.ts";

const main = (page: Page) => page.getByRole("main");
const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });

test("a key from the account page creates a bucket that Files shows and copies to, until it is revoked", async ({
  page,
}) => {
  const trees = twoTrees({ "notes.txt": "text" });
  const { url } = await serve(trees, ["--s3-port", "0", "--buckets", join(dirname(trees.original), "buckets")]);
  await signIn(page, `${url}/settings`);
  await button(page, "New S3 key").click();
  await field(page, "Name").fill("rclone <b>sync</b>");
  await field(page, "Rights").selectOption("Read and write");
  await button(page, "Create").click();
  const [accessKeyId, secretAccessKey, endpoint, example] = await Promise.all(
    ["Access key", "Secret key", "Endpoint", "Try it with the AWS CLI"].map((label) => field(page, label).inputValue()),
  );
  for (const part of [accessKeyId, secretAccessKey, endpoint]) expect(example).toContain(part);
  expect(await violations(page)).toEqual([]);
  await button(page, "Done").click();
  await shows(main(page), `rclone <b>sync</b>Read and write${accessKeyId}`);
  expect(await page.content()).not.toContain(secretAccessKey);
  expect(await violations(page)).toEqual([]);

  await link(page, "Files").click();
  await row(page, "notes.txt").waitFor();
  const credentials = { accessKeyId, secretAccessKey };
  const client = new S3Client({ endpoint, credentials, region: "us-east-1", forcePathStyle: true });
  onTestFinished(() => client.destroy());
  await client.send(new CreateBucketCommand({ Bucket: "reports" }));
  await client.send(new PutObjectCommand({ Bucket: "reports", Key: "may.csv", Body: "a,b" }));
  await page.evaluate(() => window.dispatchEvent(new Event("visibilitychange")));
  const bucket = page.getByRole("navigation", { name: "Locations" }).getByRole("link", { name: /^reports/ });
  await shows(bucket, "used");

  await beside(page, "notes.txt").click({ button: "right" });
  await item(page, "Copy").click();
  await field(page, "Location").selectOption("buckets.reports");
  await button(dialog(page), "Copy here").click();
  await dialog(page).waitFor({ state: "detached" });
  await bucket.click();
  await row(page, "may.csv").waitFor();
  await row(page, "notes.txt").waitFor();
  const read = () => client.send(new GetObjectCommand({ Bucket: "reports", Key: "notes.txt" }));
  expect(await (await read()).Body.transformToString()).toBe("text");

  await link(page, "Settings").click();
  await button(page, "Revoke").click();
  await button(dialog(page), "Revoke").click();
  await shows(main(page), "There are no S3 keys");
  await expect(read()).rejects.toMatchObject({ name: "InvalidAccessKeyId" });
});

test("with S3 off no key is offered, and an admin can prepare public prefixes and a webhook for rules", async ({
  page,
}) => {
  const { url } = await serve(twoTrees({ "notes.txt": "text" }));
  await page.setViewportSize({ width: 360, height: 740 });
  await signIn(page, `${url}/settings`);
  await shows(main(page), "S3 is off");
  expect(await button(page, "New S3 key").count()).toBe(0);

  await link(page, "General").click();
  await field(page, "Public prefixes").fill("original");
  await button(page, "Save").click();
  await shows(page.getByRole("alert"), "expected BUCKET/PREFIX");
  await field(page, "Public prefixes").fill("original/public/\n\noriginal/my photos/\n");
  await field(page, "Allow public ACLs").check();
  await button(page, "Save").click();
  await shows(main(page), "Saved.");
  expect(await page.evaluate(async () => (await fetch("/api/v1/settings")).json())).toMatchObject({
    publicPrefixes: ["original/public/", "original/my photos/"],
    allowPublicAcls: true,
  });

  await link(page, "Webhooks").click();
  await button(page, "Add webhook").click();
  await field(page, "Address").fill(url);
  for (const event of ["Created or replaced", "Removed"]) await field(page, event).uncheck();
  await button(page, "Save").click();
  await button(page, "Done").click();
  await shows(main(page), /Only what the notification rules.*arn:salvor:sqs:::\S+/);
  expect(await violations(page)).toEqual([]);
});

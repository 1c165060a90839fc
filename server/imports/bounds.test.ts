import { expect, test } from "vitest";
import { json, serve } from "../http/testing/server.ts";
import { startSite } from "../outbound/testing/site.ts";

const sha = "0".repeat(40);

test("an import is refused at its 100,001st file, and for too many patterns", async () => {
  const page = JSON.stringify(Array(1000).fill({ type: "file", path: "a", size: 0, oid: sha }));
  let pages = 0;
  using endless = await startSite(({ url }, response) => {
    if (!url.includes("/tree/")) return response.end(JSON.stringify({ id: "acme/endless", sha }));
    response.setHeader("link", `<${endless.url}${url.split("?")[0]}?cursor=${++pages}>; rel="next"`).end(page);
  });
  await using server = await serve({ config: { huggingFaceUrl: endless.url, outbound: { allow: ["127.0.0.1"] } } });
  const refusalOf = async (more: object) =>
    (await (await server.api("imports/plan", json({ repository: "acme/endless", ...more }))).json()).message;

  expect(await refusalOf({ include: Array(101).fill("*") })).toMatch(/"include".*100 items/);
  expect(await refusalOf({ exclude: ["*".repeat(501)] })).toMatch(/"exclude\[0\]".*500 characters/);
  expect([await refusalOf({}), pages]).toEqual([expect.stringContaining("more than 100,000 files"), 101]);
});

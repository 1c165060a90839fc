import { truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { operationsByKind } from "./load.ts";
import { addUser, answer, type Caller, statusOf } from "./testing/people.ts";
import { serve } from "./testing/server.ts";

const at = "locations/original";

test("every operation that is given a kind of work exists", async () => {
  await using server = await serve();
  const { paths } = await answer(server, "openapi.json");
  const described = Object.values(paths).flatMap((path) => Object.values(path).map((one) => one.operationId));
  const unknown = operationsByKind.flatMap(([, ids]) => ids).filter((id) => !described.includes(id));
  expect(unknown).toEqual(["getAsset", "getPage"]);
});

test("past a user's share, requests wait and then get 429, while other work and other users go on", async () => {
  await using server = await serve({ original: { endless: "", small: "x" } });
  truncateSync(join(server.original, "endless"), 1e12);
  const ada = await addUser(server, "ada", "viewer");
  const sum = (caller: Caller, path: string) => caller.api(`${at}/checksums?path=${path}&algorithm=md5`);

  const held = await Promise.all(Array.from({ length: 8 }, () => sum(server, "endless")));
  expect(await statusOf(server, `${at}/entries`)).toBe(200);
  expect(await (await sum(ada, "small")).text()).toContain("9dd4e461268c8034f5c8564e155c67a6");

  const further = Array.from({ length: 17 }, () => sum(server, "small"));
  const refused = await Promise.race(further);
  expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "5"]);
  expect(await refused.text()).toContain("no room for more checksums. You have 8 under way.");

  await Promise.all(held.map(({ body }) => body?.cancel()));
  expect((await Promise.all(further)).filter(({ ok }) => ok)).toHaveLength(16);
});

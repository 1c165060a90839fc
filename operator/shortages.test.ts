import { join } from "node:path";
import { expect, test } from "vitest";
import { serve } from "../server/http/testing/server.ts";
import { loopVolume } from "../server/storage/testing/loop-volume.ts";
import { sh } from "../server/storage/testing/scratch.ts";
import { askForShortages, servingAddress } from "./shortages.ts";
import { appliedStatus } from "./status.ts";
import { deployment, facts, planOf, pod } from "./testing/objects.ts";

test("a pod whose state folder is full stays Ready, and is Degraded with the cause", async () => {
  const { folder } = loopVolume({ megabytes: 16 });
  await using server = await serve({ config: { state: join(folder, "state") } });
  sh(folder, "dd if=/dev/zero of=filler bs=64k count=256 2>&1 || :");
  const shortages = await askForShortages(`${server.url}readyz`);
  const { conditions } = appliedStatus(facts(), planOf(), { deployment: deployment(), verdict: "free" }, shortages);
  expect(conditions).toMatchObject([
    { type: "Ready", status: "True" },
    {
      type: "Degraded",
      reason: "ResourceExhausted",
      message: expect.stringMatching(/state folder is full.*spec\.state/),
    },
  ]);
  expect(await askForShortages(`${server.url}api/v1/session`)).toEqual([]);
});

test("only a pod whose server is ready is asked", () => {
  const withServer = (ready) => pod({ status: { podIP: "127.0.0.1", containerStatuses: [{ name: "salvor", ready }] } });
  expect([withServer(true), withServer(false), undefined].map(servingAddress)).toEqual([
    "127.0.0.1",
    undefined,
    undefined,
  ]);
});

import { expect, test } from "vitest";
import { Config } from "../../contract/config.ts";
import { JobRequest } from "../../contract/job.ts";
import { openLocations } from "../storage/locations.ts";
import { sh, twoTrees } from "../storage/testing/scratch.ts";
import { Jobs } from "../transfer/jobs.ts";
import { JobBatches } from "./job-batches.ts";

test("when one client of a waiting batch leaves, its change is dropped and the others are made", async () => {
  const { original, restored } = twoTrees({ film: Buffer.alloc(5e6, 1), leaves: "", waits: "" }, "rm film");
  await using locations = await openLocations(Config.parse({ original, restored: [restored] }));
  await using jobs = new Jobs(locations, { retentionSeconds: 60, onEvent() {}, onError: console.error });
  const film = { kind: "restore", from: "restored", to: "original", paths: ["film"], bytesPerSecond: 1000 };
  const slow = await jobs.start(JobRequest.parse(film), "ann");
  const waiting = async () => (await jobs.list()).filter(({ kind }) => kind === "delete").map(({ paths }) => paths);

  const batches = new JobBatches(jobs, "original");
  const leave = new AbortController();
  const left = batches.delete("bob", { path: "leaves", type: "file" }, leave.signal);
  const waited = batches.delete("bob", { path: "waits", type: "file" });
  await expect.poll(waiting, { timeout: 60_000 }).toEqual([["leaves", "waits"]]);
  leave.abort(new Error("gone"));
  await expect(left).rejects.toThrow("gone");

  await jobs.act(slow.id, "cancel");
  await waited;
  expect([sh(original, "ls"), await waiting()]).toEqual(["leaves\n", [["waits"]]]);
});

import { expect, test } from "vitest";
import { JobStates } from "./job-states.ts";

test("a list is never older than an event that went out while it was being read", async () => {
  const events = [];
  const states = new JobStates({ onChange: (job) => events.push(job), onRemove() {} });
  states.showActive({ id: "ends", state: "running" });
  const disk = Promise.withResolvers();
  const listing = states.complete(() => disk.promise);
  states.showStored({ id: "ends", state: "done" });
  states.remove("purged");
  disk.resolve([
    { id: "ends", state: "running" },
    { id: "purged", state: "done" },
  ]);
  const { jobs, revision } = await listing;
  expect(jobs).toEqual([{ id: "ends", state: "done", revision }]);
  expect([...events.map((job) => job.revision.count), revision.count]).toEqual([1, 2, 3]);
});

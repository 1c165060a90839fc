import { expect, test, vi } from "vitest";
import { askToStop } from "./handover.ts";
import { facts, pod } from "./testing/objects.ts";

const running = (ready) =>
  pod({ status: { podIP: "127.0.0.1", containerStatuses: [{ name: "salvor", ready, state: { running: {} } }] } });

test.for([
  ["unreachable", "is ready", { browserPod: running(true) }],
  ["free", "has failed its readiness probe", { browserPod: running(false) }],
  ["free", "is not running", { browserPod: pod() }],
  ["free", "is in the way", { browserPod: running(true), pods: [pod({ spec: { nodeName: "node2" } })] }],
])("the verdict is %s on a pod that does not answer and %s", async ([verdict, , more], { onTestFinished }) => {
  const dropped = vi.spyOn(globalThis, "fetch").mockRejectedValue(new Error("dropped by a network policy"));
  onTestFinished(() => dropped.mockRestore());
  expect(await askToStop(facts(more), new AbortController().signal)).toBe(verdict);
});

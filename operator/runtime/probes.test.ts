import { expect, test } from "vitest";
import { Metrics } from "./metrics.ts";
import { serveProbes } from "./probes.ts";

const host = "127.0.0.1";

test("an operator that is not ready is alive all the same", async () => {
  let ready = false;
  await using probes = await serveProbes({ host, port: 0, registry: new Metrics().registry, isReady: () => ready });
  const status = async (path: string) => (await fetch(`http://${host}:${probes.port}${path}`)).status;
  expect([await status("/healthz"), await status("/readyz"), await status("/")]).toEqual([200, 503, 404]);
  ready = true;
  expect(await status("/readyz?verbose")).toBe(200);
});

test("the metrics add up the controllers of a term, and keep only the counters after it", async () => {
  const metrics = new Metrics();
  await using probes = await serveProbes({ host, port: 0, registry: metrics.registry, isReady: () => true });
  const scrape = async () => (await (await fetch(`http://${host}:${probes.port}/metrics`)).text()).split("\n");
  const lines = (leader: number, depth: number) =>
    expect.arrayContaining([
      `salvor_operator_leader ${leader}`,
      `salvor_operator_queue_depth ${depth}`,
      'salvor_operator_reconciles_total{outcome="retry"} 1',
    ]);
  metrics.controllers = [2, 3].map((depth) => ({ browsers: () => [], queueDepth: () => depth }));
  metrics.countTurn({ outcome: "retry", seconds: 0.1 });
  expect(await scrape()).toEqual(lines(1, 5));
  metrics.controllers = [];
  expect(await scrape()).toEqual(lines(0, 0));
});

test("a port that is taken is named, with the flag that changes it", async () => {
  const options = { host, registry: new Metrics().registry, isReady: () => true };
  await using first = await serveProbes({ ...options, port: 0 });
  await expect(serveProbes({ ...options, port: first.port })).rejects.toThrow(/^Port \d+ .* --port/);
});

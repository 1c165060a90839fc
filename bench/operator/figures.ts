/** Runs in the test cluster's network, and prints one figure a line, as JSON. BENCH_BROWSERS sets the size. */
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { installAfresh, removeEverything } from "../../e2e/cluster/testing/chart.ts";
import { kubectl, operatorNamespace } from "../../e2e/cluster/testing/kubectl.ts";
import { leader, metricsOf } from "../../e2e/cluster/testing/operator.ts";
import type { ObjectName } from "../../operator/kubernetes/api.ts";
import { type Figure, median } from "../measure.ts";
import { Fleet } from "./fleet.ts";
import { silentWebhook } from "./silent-webhook.ts";

const count = z.coerce.number().int().positive().default(500).parse(process.env.BENCH_BROWSERS);
const perNamespace = 50;
const samples = 5;
const quietSeconds = Math.min(60, count);

const report = (figure: Figure): void => console.log(JSON.stringify(figure));

/** The slowest of a few, applied one after the other. */
async function latency(fleet: Fleet, work: string, browsers: ObjectName[]): Promise<void> {
  const seconds: number[] = [];
  for (const browser of browsers) seconds.push(await fleet.secondsToConverge([browser]));
  const measured = `slowest of ${seconds.length}; median ${median(seconds).toFixed(2)} s`;
  report({ work, measured, value: Math.max(...seconds), unit: " s", target: 1 });
}

async function besideStuckOne(fleet: Fleet): Promise<void> {
  const stuck = await fleet.prepare("bench-stuck", 1);
  const others = await fleet.prepare("bench-others", samples);
  await using webhook = await silentWebhook("bench-stuck");
  await Promise.all([webhook.called(), fleet.create(stuck)]);
  await latency(fleet, "the same, while another's request hangs", others);
}

async function many(fleet: Fleet, pod: string): Promise<ObjectName[]> {
  const browsers: ObjectName[] = [];
  while (browsers.length < count) {
    const size = Math.min(perNamespace, count - browsers.length);
    browsers.push(...(await fleet.prepare(`bench-many-${browsers.length}`, size)));
  }
  const cpu = async (): Promise<number> => (await metricsOf(pod))(/^process_cpu_seconds_total/);
  const before = await cpu();
  const value = await fleet.secondsToConverge(browsers);
  const measured = `${((await cpu()) - before).toFixed(1)} s of the operator's CPU time`;
  report({ work: `${count} FileBrowsers converge`, measured, value, unit: " s", target: 60 });
  return browsers;
}

async function atRest(fleet: Fleet, pod: string, browsers: ObjectName[]): Promise<void> {
  const counts = async (): Promise<{ writes: number; turns: number; waiting: number }> => {
    const sum = await metricsOf(pod);
    return {
      writes: sum(/^salvor_operator_api_requests_total\{(?!.*"GET")/),
      turns: sum(/^salvor_operator_reconciles_total/),
      waiting: sum(/^salvor_operator_queue_depth/),
    };
  };
  // The last pods' news has yet to reach their FileBrowsers' status.
  do await sleep(5000);
  while ((await counts()).waiting > 0);
  const before = await counts();
  await fleet.markClaims(browsers, "touched");
  await sleep(quietSeconds * 1000);
  const after = await counts();
  report({
    work: "writes once they have, the Lease apart",
    measured: `in ${quietSeconds} s and ${after.turns - before.turns} turns, with every claim annotated`,
    value: after.writes - before.writes,
    unit: "",
    target: 0,
  });
}

async function memory(pod: string): Promise<void> {
  const status = await kubectl(["-n", operatorNamespace, "exec", pod, "--", "cat", "/proc/1/status"]);
  const kibibytes = z.coerce.number().parse(/VmHWM:\s*(\d+)/.exec(status)?.[1]);
  const work = `memory, with ${count} FileBrowsers`;
  report({ work, measured: "peak resident memory", value: (kibibytes * 1024) / 1e6, unit: " MB", target: 200 });
}

await installAfresh();
try {
  using fleet = new Fleet();
  const pod = await leader();
  await latency(fleet, "from apply to all objects and the status", await fleet.prepare("bench-single", samples));
  await besideStuckOne(fleet);
  const browsers = await many(fleet, pod);
  await fleet.unschedulable(count + 2 * samples + 1);
  await atRest(fleet, pod, browsers);
  await memory(pod);
} finally {
  await removeEverything();
}

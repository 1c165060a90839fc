/**
 * A fixed amount of mixed work from clients of which some are slow and some vanish. A wrong answer ends it at once.
 * Meanwhile jobs wait, a mount hangs and other clients stall.
 * What the server holds at rest afterwards is compared with what it held at rest after a warm-up.
 */
import { mkdtempDisposableSync } from "node:fs";
import { Agent } from "node:http";
import { Random } from "../cli/demo/random.ts";
import { counted, formatBytes } from "../contract/units.ts";
import { scale } from "./browsing.ts";
import { type Figure, shell } from "./measure.ts";
import { Client, type Errand } from "./soak/client.ts";
import { readingErrands } from "./soak/reading.ts";
import { asNewUser, type Holdings, type Soaked, startSoaked } from "./soak/server.ts";
import { stalledClients } from "./soak/stalling.ts";
import { makeTrees, requireFinalTrees } from "./soak/trees.ts";
import { hungMount, makeTroubledVolume, waitingJobs } from "./soak/troubles.ts";
import { writingErrands } from "./soak/writing.ts";

const clientCount = 8;
/** A round of one client, in any order. Jobs and comparisons start threads, and cost as much as all the rest. */
const round: Record<string, number> = {
  ...{ list: 6, search: 3, compare: 1, file: 14, archive: 2, preview: 6 },
  ...{ upload: 2, restore: 1, putObject: 7, getObject: 8 },
};
const roundsIn = { warmUp: Math.ceil(2 * scale), soak: Math.ceil(4 * scale) };

/** Live objects show a leak of about a kilobyte an errand. The allocators' own memory varies far more. */
const allowed: Record<keyof Holdings, { work: string; unit: string; target: number }> = {
  objects: { work: "live objects and buffers", unit: " MB", target: 2 },
  memory: { work: "memory", unit: " MB", target: 32 },
  descriptors: { work: "descriptors", unit: "", target: 0 },
  threads: { work: "threads", unit: "", target: 0 },
  children: { work: "child processes", unit: "", target: 0 },
};

async function runPhase(clients: Client[], errands: Record<string, Errand>, rounds: number): Promise<void> {
  const all = Object.entries(errands).flatMap(([name, errand]) =>
    Array<Errand>(rounds * (round[name] ?? 1)).fill(errand),
  );
  const failed = new AbortController();
  await Promise.all(
    clients.map(async (client) => {
      for (const left = [...all]; left.length > 0 && !failed.signal.aborted; ) {
        const [errand] = left.splice(client.upTo(left.length), 1);
        if (errand) await client.run(errand).catch((error: unknown) => failed.abort(error));
      }
    }),
  );
  failed.signal.throwIfAborted();
}

function* growth(before: Holdings, after: Holdings): Generator<Figure> {
  for (const name of ["objects", "memory", "descriptors", "threads", "children"] as const) {
    const { work, unit, target } = allowed[name];
    const [first, last] = [before, after].map((holdings) => `${holdings[name].toFixed(unit ? 1 : 0)}${unit}`);
    const measured = `${first} after the warm-up, ${last} at the end`;
    yield { work: `soak: growth in ${work}`, measured, value: after[name] - before[name], unit, target };
  }
}

function loggedErrors(server: Soaked, clients: Client[]): Figure {
  const sum = (name: keyof Client["tally"]): number => clients.reduce((total, { tally }) => total + tally[name], 0);
  const lines = server.log();
  for (const line of lines.slice(0, 10)) console.error(line);
  const requests = `${counted(sum("requests"), "request")}, ${sum("slow")} slow and ${sum("vanished")} cut off`;
  const measured = `${requests}; ${formatBytes(sum("bytes"))} sent and received`;
  return { work: "soak: errors in the server's log", measured, value: lines.length, unit: "", target: 0 };
}

export async function* soak(): AsyncGenerator<Figure> {
  using folder = mkdtempDisposableSync("/var/tmp/salvor-bench-");
  const trees = await makeTrees(folder.path, clientCount);
  await using troubled = await makeTroubledVolume(folder.path);
  await using server = await startSoaked(trees, troubled);
  const agent = new Agent({ keepAlive: true });
  const clients = trees.desks.map((desk) => new Client(server, agent, desk, new Random(desk)));
  const errands = { ...(await readingErrands(server, trees)), ...writingErrands(trees) };

  const other = await asNewUser(server, "other");
  const unlucky = new Client(other, agent, "", new Random("other"));
  let stalled = 0;

  async function restAfter(rounds: number): Promise<Holdings> {
    const troubles = [waitingJobs(unlucky, troubled), hungMount(unlucky, troubled)];
    const phase = Promise.all([stalledClients(unlucky, other), runPhase(clients, errands, rounds), ...troubles]);
    [stalled] = await phase.finally(() => agent.destroy());
    return server.atRest();
  }
  const before = await restAfter(roundsIn.warmUp);
  const after = await restAfter(roundsIn.soak);
  if (after.descriptors > before.descriptors) console.error(shell('ls -l "/proc/$1/fd"', `${server.s3.pid}`));
  const { all, own } = server.peak;
  const measured = `${own.toFixed(0)} MB without the programs' own pages; ${stalled} clients stalled at once`;
  yield {
    work: "soak: peak memory of the server and all its children",
    measured,
    value: all,
    unit: " MB",
    target: 1000,
  };
  yield* growth(before, after);
  yield loggedErrors(server, clients);
  requireFinalTrees(trees);
}

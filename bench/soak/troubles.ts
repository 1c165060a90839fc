/** What goes wrong beside the errands, on a second volume and for a second user. None of it may reach the errands. */
import { deepStrictEqual, equal, ok } from "node:assert/strict";
import { mkdirSync, readdirSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { z } from "zod";
import { Job, JobList } from "../../contract/job.ts";
import { Health } from "../../contract/location.ts";
import { type PausableMount, pausableMount } from "../../server/storage/testing/pausable-mount.ts";
import { scale } from "../browsing.ts";
import type { Call, Client } from "./client.ts";
import { noise } from "./trees.ts";
import { purge, reach } from "./writing.ts";

/** The locations `original-2`, `restored-2`, and `restored-3`, which is the mount. */
export interface TroubledVolume extends AsyncDisposable {
  original: string;
  restored: string;
  mount: PausableMount;
}

const waitingSaves = Math.ceil(150 * scale);
const waitingRestores = Math.ceil(50 * scale);
const hungRounds = 8;
const note = noise("note", 5000);

export async function makeTroubledVolume(folder: string): Promise<TroubledVolume> {
  const [original, restored] = [join(folder, "troubled"), join(folder, "troubled-backup")];
  for (const one of [original, join(restored, "endless")]) mkdirSync(one, { recursive: true });
  writeFileSync(join(restored, "slow"), noise("slow", 5e6));
  writeFileSync(join(restored, "note"), note);
  writeFileSync(join(restored, "endless/zeros"), "");
  truncateSync(join(restored, "endless/zeros"), 1e9);
  const mount = await pausableMount({ maxPauseSeconds: 180 });
  writeFileSync(join(mount.folder, "note"), note);
  return { original, restored, mount, [Symbol.asyncDispose]: () => mount[Symbol.asyncDispose]() };
}

async function until(what: string, isSo: () => Promise<boolean>): Promise<void> {
  for (let tries = 0; !(await isSo()); tries++) {
    ok(tries < 240, `After two minutes it is still not so that ${what}.`);
    await setTimeout(500);
  }
}

/** Saves and restores queue behind a slow restore. Two in three of the saves' clients leave, and their files never appear. */
export async function waitingJobs(client: Client, { original }: TroubledVolume): Promise<void> {
  const start = { method: "POST", target: "/jobs", statuses: [202] };
  const order = { kind: "restore", from: "restored-2", to: "original-2" };
  const jobs = async (): Promise<Job[]> =>
    (await client.json(JobList, { target: "/jobs" })).jobs.filter(({ to }) => to === order.to);
  const slow = await client.json(Job, start, { ...order, paths: ["slow"], bytesPerSecond: 1000 });
  await until("the slow restore runs", async () => (await jobs()).some(({ state }) => state === "running"));

  const save = (name: string): Call => ({
    ...{ method: "PUT", target: `/locations/original-2/content?path=${name}` },
    ...{ body: note, statuses: [200, 429] },
  });
  const names = Array.from({ length: waitingSaves }, (_, index) => `${index}`);
  const staying = names.filter((_, index) => index % 3 === 0);
  const answers = Promise.all(staying.map((name) => client.call(save(name))));
  answers.catch(() => {});
  const leaving = Promise.all(
    names.filter((name) => !staying.includes(name)).map((name) => client.leave(save(name), 10)),
  );
  // At once, since a job that has to wait is answered only after three seconds.
  await Promise.all(
    Array.from({ length: waitingRestores }, () =>
      client.json(z.unknown(), { ...start, statuses: [202, 429] }, { ...order, paths: ["note"] }),
    ),
  );
  await leaving;
  const restores = (await jobs()).filter(({ id, kind }) => kind === "restore" && id !== slow.id);
  for (const { id } of [...restores, slow]) await client.call({ method: "POST", target: `/jobs/${id}/cancel` });
  await reach(client, slow.id, "cancelled");

  const saved = (await answers).flatMap(({ status }, index) => (status === 200 ? [staying[index]] : []));
  await until("every job has ended", async () => (await jobs()).every(({ finishedAt }) => finishedAt));
  const found = readdirSync(original).filter((name) => name !== ".salvor");
  deepStrictEqual(found.sort(), saved.sort(), "The files are not those of the saves that were answered with 200.");
  for (const { id } of await jobs()) await purge(client, id);
  for (const name of found) rmSync(join(original, name));
}

/** A restore point stops answering while requests keep coming. It must show as down, and work again afterwards. */
export async function hungMount(client: Client, { mount }: TroubledVolume): Promise<void> {
  const at = "/locations/restored-3";
  const isUp = async (): Promise<boolean> => (await client.json(Health, { target: `${at}/health` })).reachable;
  const reads = ["entries", "content?path=note", "preview?path=note", "search?text=note", "archive?path=note"];
  const targets = [...reads.map((read) => `${at}/${read}`), "/changes?from=restored-3&to=original-2"];
  ok(await isUp());
  mount.pause();
  try {
    for (let round = 0; round < hungRounds; round++) {
      await Promise.all(targets.map((target) => client.leave({ target }, 2)));
      await client.expect({ target: "/locations/restored-2/content?path=note" }, note);
    }
    equal(await isUp(), false, "The hung restore point does not show as down.");
  } finally {
    mount.resume();
  }
  await until("the restore point is up again", isUp);
  await client.expect({ target: `${at}/content?path=note` }, note);
}

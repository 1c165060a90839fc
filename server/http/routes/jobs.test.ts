import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ServerEvent } from "../../../contract/event.ts";
import { Job, ResultPage } from "../../../contract/job.ts";
import { loopVolume } from "../../storage/testing/loop-volume.ts";
import { needsRoot } from "../../storage/testing/scratch.ts";
import { eventsOf } from "../testing/events.ts";
import { json, pathBytes, serve, type TestServer } from "../testing/server.ts";

const restored = { "Oasis/01.mp3": "one", "Oasis/caf\udce9.mp3": "two" };
const restore = { kind: "restore", from: "restored", to: "original", paths: ["Oasis"] };
const post = { method: "POST" };

async function jobFrom(response: Promise<Response>): Promise<Job> {
  return Job.parse(await (await response).json());
}

async function reaches(server: TestServer, id: string, state: Job["state"]): Promise<void> {
  await expect.poll(async () => (await jobFrom(server.api(`jobs/${id}`))).state, { timeout: 60_000 }).toBe(state);
}

test("a plan says what would come back, and writes nothing", async () => {
  await using server = await serve({ restored });
  const plan = await server.api("jobs/plan", json(restore));
  expect(await plan.json()).toMatchObject({ missing: { files: 2, folders: 1, bytes: 6 } });
  expect(await readdir(server.original)).toEqual([]);
});

test("a restore is accepted, is followed on the event stream, and lists its results", async () => {
  await using server = await serve({ restored });
  const events = eventsOf(await server.api("events"), ServerEvent);
  const response = await server.api("jobs", json(restore));
  const { id } = Job.parse(await response.json());
  expect([response.status, response.headers.get("location")]).toEqual([202, `/api/v1/jobs/${id}`]);

  for await (const event of events)
    if (event.type === "job" && event.job.id === id && event.job.state === "done") break;
  expect(await readFile(pathBytes(server.original, "Oasis/caf\udce9.mp3"), "utf8")).toBe("two");
  expect(await (await server.api("jobs")).json()).toMatchObject({ jobs: [{ id, restored: 3 }] });

  const results = async (query: string): Promise<ResultPage> =>
    ResultPage.parse(await (await server.api(`jobs/${id}/results?${query}`)).json());
  const first = await results("limit=2");
  const second = await results(`limit=2&cursor=${first.cursor}`);
  const paths = [...first.results, ...second.results].map(({ path }) => path);
  expect(paths.sort()).toEqual(["Oasis", ...Object.keys(restored)]);
  expect(await results("outcome=failed")).toEqual({ results: [], cursor: null });
});

test("a restore can be undone, and then purged", async () => {
  await using server = await serve({ restored });
  const { id } = await jobFrom(server.api("jobs", json(restore)));
  await reaches(server, id, "done");
  await jobFrom(server.api(`jobs/${id}/undo`, post));
  await reaches(server, id, "undone");
  expect((await server.api(`jobs/${id}/purge`, post)).status).toBe(204);
  expect((await server.api(`jobs/${id}`)).status).toBe(404);
  expect(await readdir(server.original)).toEqual([]);
});

test("a running restore can be cancelled and resumed", async () => {
  await using server = await serve({ restored: { "Oasis/long.flac": Buffer.alloc(20_000_000, 1) } });
  const { id } = await jobFrom(server.api("jobs", json({ ...restore, bytesPerSecond: 1000 })));
  await reaches(server, id, "running");
  await jobFrom(server.api(`jobs/${id}/cancel`, post));
  await reaches(server, id, "cancelled");
  await expect(readFile(join(server.original, "Oasis/long.flac"))).rejects.toThrow("ENOENT");
  await jobFrom(server.api(`jobs/${id}/resume`, post));
  await reaches(server, id, "running");
});

test("a read-only server refuses a restore", async () => {
  await using server = await serve({ restored, config: { readOnly: true } });
  expect((await server.api("jobs", json(restore))).status).toBe(403);
  expect(await readdir(server.original)).toEqual([]);
});

test("a restore that would not fit is refused, and says how much is needed", async (context) => {
  needsRoot(context, "A loop device");
  const { folder } = loopVolume({ megabytes: 16 });
  await using server = await serve({ restored: { "Oasis/film": Buffer.alloc(30e6, 1) }, config: { original: folder } });
  const response = await server.api("jobs", json(restore));
  const answer = await response.json();
  // A request waits only a few seconds for the plan. After that, the refusal is the job's error.
  const isLate = response.status === 202;
  if (isLate) await reaches(server, answer.id, "failed");
  else expect([response.status, await (await server.api("jobs")).json()]).toEqual([507, { jobs: [] }]);
  const refusal = isLate ? (await jobFrom(server.api(`jobs/${answer.id}`))).error : answer;
  expect(refusal).toEqual({ error: "InsufficientStorage", message: expect.stringContaining("the job needs 30 MB") });
  expect(await readdir(folder)).toEqual(["lost+found"]);
});

test("while a job runs, listings are answered and a second job waits its turn", async () => {
  await using server = await serve({ restored: { ...restored, film: Buffer.alloc(20_000_000, 1) } });
  const slow = await jobFrom(server.api("jobs", json({ ...restore, paths: ["film"], bytesPerSecond: 1000 })));
  await reaches(server, slow.id, "running");
  const second = await jobFrom(server.api("jobs", json(restore)));
  expect([second.state, (await server.api("locations/original/entries")).status]).toEqual(["queued", 200]);
  await server.api(`jobs/${slow.id}/cancel`, post);
  await reaches(server, second.id, "done");
});

test("a job goes, with its kept files, when its retention ends", async () => {
  await using first = await serve({ restored, config: { retention: "1s" } });
  const { id } = await jobFrom(first.api("jobs", json(restore)));
  await reaches(first, id, "done");
  const { expiresAt } = await jobFrom(first.api(`jobs/${id}`));
  await first.stop();
  await expect.poll(() => new Date().toISOString() > expiresAt, { timeout: 10_000 }).toBe(true);
  await using _next = await serve({ config: { original: first.original } });
  await expect.poll(() => readdir(first.original), { timeout: 60_000 }).toEqual(["Oasis"]);
});

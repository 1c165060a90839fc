/** Errands that write. Each checks the disk, and leaves no job behind. */
import { equal } from "node:assert/strict";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { ServerEvent } from "../../contract/event.ts";
import { Job, type JobState } from "../../contract/job.ts";
import type { Call, Client, Errand, Manner } from "./client.ts";
import { download } from "./reading.ts";
import { below, bucketName, noise, requireTree, type Trees } from "./trees.ts";

const tus = { "tus-resumable": "1.0.0" };
const maxResumes = 20;
const pollMilliseconds = 250;
const maxPolls = 2400;

function someContent(client: Client): Buffer {
  return noise(`${client.upTo(2 ** 32)}`, 2 + client.upTo(client.random.pick([1000, 100_000, 2_000_000])));
}

export async function reach(client: Client, id: string, state: JobState): Promise<void> {
  for (let tries = 0; tries < maxPolls; tries++) {
    const job = await client.json(Job, { target: `/jobs/${id}` });
    if (!["queued", "running", "undoing"].includes(job.state)) return equal(job.state, state, JSON.stringify(job));
    await setTimeout(pollMilliseconds);
  }
  throw new Error(`The job ${id} does not end.`);
}

/** It is refused while another client's job uses the volume. */
export async function purge(client: Client, id: string): Promise<void> {
  const call = { method: "POST", target: `/jobs/${id}/purge`, statuses: [204, 409] };
  for (let tries = 0; tries < maxPolls; tries++) {
    if ((await client.call(call)).status === 204) return;
    await setTimeout(pollMilliseconds);
  }
  throw new Error(`The job ${id} cannot be purged.`);
}

/** Answers the upload's id, or nothing if its client vanished and then gave it up. */
async function sendByTus(client: Client, manner: Manner, path: string, content: Buffer): Promise<string | undefined> {
  const metadata = { "upload-length": `${content.length}`, "upload-metadata": `path ${btoa(path)}` };
  const shelf = "/locations/original/uploads";
  const created = await client.call({
    method: "POST",
    target: shelf,
    headers: { ...tus, ...metadata },
    statuses: [201],
  });
  const id = created.headers.location?.split("/").at(-1);
  const target = `${shelf}/${id}`;
  const from = (offset: number): Call => ({
    ...{ method: "PATCH", target, body: content.subarray(offset) },
    headers: { ...tus, "content-type": "application/offset+octet-stream", "upload-offset": `${offset}` },
  });
  if (manner !== "vanishing") return client.call({ ...from(0), manner, statuses: [204] }).then(() => id);

  await client.abandon(from(0));
  if (client.upTo(2)) return void (await client.call({ method: "DELETE", target, headers: tus, statuses: [204] }));
  // What was cut off may still arrive after the offset has been asked for.
  for (let tries = 0; tries < maxResumes; tries++) {
    const offset = Number((await client.call({ method: "HEAD", target, headers: tus })).headers["upload-offset"]);
    if ((await client.call({ ...from(offset), statuses: [204, 409] })).status === 204) return id;
  }
  throw new Error(`${target} cannot be resumed.`);
}

export function writingErrands({ original, expected }: Trees): Record<string, Errand> {
  const requireDesk = ({ desk }: Client): void => requireTree(join(original, desk), below(expected.original, desk));

  const upload: Errand = async (client, manner) => {
    const [path, content] = [`${client.desk}/inbox/${client.upTo(3)}.bin`, someContent(client)];
    const id = await sendByTus(client, manner, path, content);
    if (id !== undefined) {
      const finish = { method: "POST", target: "/locations/original/uploads/finish" };
      const job = await client.json(Job, finish, { uploads: [id], onConflict: "overwrite" });
      await reach(client, job.id, "done");
      expected.original.set(path, content);
      await purge(client, job.id);
    }
    requireDesk(client);
  };

  const restore: Errand = async (client, manner) => {
    const album = `${client.desk}/album`;
    using events = await client.events(ServerEvent, { target: "/events", manner });
    const order = { kind: "restore", from: "restored", to: "original", paths: [album], onConflict: "overwrite" };
    const { id } = await client.json(Job, { method: "POST", target: "/jobs", statuses: [202] }, order);
    for await (const event of events) {
      if (event.type === "job" && event.job.id === id && (event.job.finishedAt || manner === "vanishing")) break;
    }
    // The stream stays open and unread meanwhile, as in a tab that sleeps.
    await reach(client, id, "done");
    requireTree(join(original, album), below(expected.restored, album));
    await client.json(Job, { method: "POST", target: `/jobs/${id}/undo` });
    await reach(client, id, "undone");
    await purge(client, id);
    requireDesk(client);
  };

  const someObject = (client: Client): { key: string; call: Call } => {
    const key = `${client.desk}/${client.upTo(3)}.bin`;
    return { key, call: { isS3: true, target: `/${bucketName}/${key}` } };
  };

  const putObject: Errand = async (client, manner) => {
    const { key, call } = someObject(client);
    const put = { ...call, method: "PUT", body: someContent(client), manner };
    if (manner === "vanishing") return client.abandon(put);
    await client.call(put);
    expected.bucket.set(key, put.body);
  };

  const getObject: Errand = async (client, manner) => {
    const { key, call } = someObject(client);
    const content = expected.bucket.get(key);
    await (content ? download(client, { ...call, manner }, content) : client.call({ ...call, statuses: [404] }));
  };

  return { upload, restore, putObject, getObject };
}

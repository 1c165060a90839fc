import { readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { EntryPage } from "../../../../contract/entry.ts";
import { Job, type JobRequestInput, RestorePlan, ResultPage } from "../../../../contract/job.ts";
import { encodeQueryValue, joinPath, nameFromBytes } from "../../../../contract/names.ts";
import { json, pathBytes, type TestServer } from "../../../http/testing/server.ts";

export const patiently = { timeout: 60_000, interval: 25 };

/** Jobs through the HTTP API, as a script would run them. */
export function clientOf({ api }: Pick<TestServer, "api">) {
  async function ask(route: string, init?: RequestInit) {
    const response = await api(route, init);
    const body = await response.json();
    if (!response.ok) throw new Error(`${response.status} ${body.message}`);
    return body;
  }
  const get = async (id: string) => Job.parse(await ask(`jobs/${id}`));
  async function ended({ id }: Job) {
    await expect.poll(async () => (await get(id)).finishedAt, patiently).not.toBeNull();
    return get(id);
  }
  const start = async (request: JobRequestInput) => Job.parse(await ask("jobs", json(request)));
  return {
    ...{ api, ask, get, ended, start },
    run: async (request: JobRequestInput) => ended(await start(request)),
    plan: async (request: JobRequestInput) => RestorePlan.parse(await ask("jobs/plan", json(request))),
    act: async ({ id }: Job, action: string) => ended(await ask(`jobs/${id}/${action}`, { method: "POST" })),
    results: async ({ id }: Job, outcome: string) =>
      ResultPage.parse(await ask(`jobs/${id}/results?outcome=${outcome}`)).results,
    names: async (location: string, path: string) =>
      EntryPage.parse(await ask(`locations/${location}/entries?path=${encodeQueryValue(path)}`)).entries.map(
        ({ name }) => name,
      ),
  };
}

/** The text of each file below a folder, by path. */
export function filesIn(folder: string, below = ""): Record<string, string> {
  const entries = readdirSync(pathBytes(folder, below), { withFileTypes: true, encoding: "buffer" });
  return Object.fromEntries(
    entries.flatMap((entry) => {
      const path = joinPath(below, nameFromBytes(entry.name));
      if (entry.isDirectory()) return path === ".salvor" ? [] : Object.entries(filesIn(folder, path));
      return entry.isFile() ? [[path, readFileSync(pathBytes(folder, path), "utf8")]] : [];
    }),
  );
}

/** The real command with both of its ports, and what it holds when nobody is using it. */

import { randomUUID } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { z } from "zod";
import { LoginResponse } from "../../contract/session.ts";
import { freePort } from "../../scripts/free-port.ts";
import { type S3Server, start } from "../browsing/servers.ts";
import { salvor } from "../measure.ts";
import { childrenOf, type TreeMemory, treeMemory } from "../previews/tree-memory.ts";
import type { Trees } from "./trees.ts";
import type { TroubledVolume } from "./troubles.ts";

/** An idle painter ends after 60 seconds, and an idle thread after 30. */
const restMilliseconds = 65_000;
const sampleMilliseconds = 100;

export interface Holdings {
  /** Megabytes of the main thread's heap and buffers, after a collection. */
  objects: number;
  /** Megabytes that the kernel cannot take back. */
  memory: number;
  descriptors: number;
  threads: number;
  children: number;
}

export interface Soaked extends AsyncDisposable {
  api: string;
  token: string;
  s3: S3Server;
  /** So far, of the server and all its children together. */
  peak: TreeMemory;
  log(): string[];
  atRest(): Promise<Holdings>;
}

async function holdingsOf(pid: string, home: string): Promise<Holdings> {
  // Counted first, since a collection closes the files that were forgotten.
  const descriptors = readdirSync(`/proc/${pid}/fd`).length;
  const threads = readdirSync(`/proc/${pid}/task`).length;
  const children = childrenOf(pid).length;
  const report = join(home, "live");
  rmSync(report, { force: true });
  process.kill(Number(pid), "SIGUSR2");
  for (let tries = 0; tries < 600 && !existsSync(report); tries++) await setTimeout(100);
  const objects = Number(readFileSync(report, "utf8")) / 1e6;
  return { objects, memory: treeMemory(pid).own, descriptors, threads, children };
}

async function post(url: string, body: object, token?: string): Promise<unknown> {
  const headers = { "content-type": "application/json", connection: "close" };
  const answer = await fetch(url, {
    method: "POST",
    headers: { ...headers, ...(token && { authorization: `Bearer ${token}` }) },
    body: JSON.stringify(body),
  });
  if (!answer.ok) throw new Error(`${url} was answered with ${answer.status}: ${await answer.text()}`);
  return answer.json();
}

/** The same server, with the credentials of a new user. */
export async function asNewUser(server: Soaked, username: string): Promise<Soaked> {
  const account = { username, password: randomUUID() };
  await post(`${server.api}/users`, { ...account, role: "admin" }, server.token);
  const { token } = LoginResponse.parse(await post(`${server.api}/login`, account));
  const key = await post(`${server.api}/s3-keys`, { name: "soak" }, token);
  const pair = z.object({ accessKey: z.string(), secretKey: z.string() }).parse(key);
  return { ...server, token, s3: { ...server.s3, ...pair } };
}

export async function startSoaked({ original, restored, buckets }: Trees, troubled: TroubledVolume): Promise<Soaked> {
  const [password, accessKey, secretKey] = [randomUUID(), "BENCHMARK", randomUUID()];
  const s3Port = await freePort();
  let home = "";
  await using parts = new AsyncDisposableStack();
  const server = parts.use(
    await start((port, folder) => {
      home = folder;
      const points = [troubled.restored, troubled.mount.folder].map((path) => ({ path }));
      const volumes = [{ original: troubled.original, restored: points }];
      const places = { original, restored: [restored], volumes, buckets, state: join(home, "state") };
      // So small that previews are evicted all the time.
      const previews = { cache: join(home, "cache"), cacheSize: "200KB" };
      const config = { host: "127.0.0.1", port, s3Port, logLevel: "error", ...places, previews };
      writeFileSync(join(home, "config.yaml"), JSON.stringify(config));
      const variables = [
        `NODE_OPTIONS=--expose-gc --import=${import.meta.resolve("./probe.ts")}`,
        ...[`SALVOR_PASSWORD=${password}`, `SALVOR_S3_ACCESS_KEY=${accessKey}`, `SALVOR_S3_SECRET_KEY=${secretKey}`],
      ];
      return ["env", ...variables, "sh", "-c", 'exec "$0" serve --config config.yaml 2>log', salvor];
    }),
  );
  const api = `${server.url}/api/v1`;
  const { token } = LoginResponse.parse(await post(`${api}/login`, { username: "admin", password }));
  const peak = { own: 0, all: 0 };
  parts.use(
    setInterval(() => {
      const { own, all } = treeMemory(`${server.pid}`);
      Object.assign(peak, { own: Math.max(peak.own, own), all: Math.max(peak.all, all) });
    }, sampleMilliseconds),
  );
  const running = parts.move();
  return {
    api,
    token,
    peak,
    s3: { ...server, url: `http://127.0.0.1:${s3Port}`, accessKey, secretKey },
    log: () => readFileSync(join(home, "log"), "utf8").split("\n").filter(Boolean),
    atRest: () => setTimeout(restMilliseconds).then(() => holdingsOf(`${server.pid}`, home)),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

import { mkdir, mkdtemp, readdir, readlink, realpath, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pino } from "pino";
import { type RunningServer, startServer } from "../../../cli/start-server.ts";
import { Config, type ConfigInput } from "../../../contract/config.ts";
import { nameToBytes } from "../../../contract/names.ts";
import { LoginResponse } from "../../../contract/session.ts";

export const password = "correct horse";

/** By path. A path that ends with a slash is an empty folder. */
export type Files = Record<string, string | Uint8Array>;

export function pathBytes(...names: string[]): Buffer {
  return Buffer.from(nameToBytes(join(...names)));
}

export async function writeFiles(folder: string, files: Files): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const [path, content] of Object.entries(files)) {
    await mkdir(pathBytes(folder, path.endsWith("/") ? path : dirname(path)), { recursive: true });
    if (!path.endsWith("/")) await writeFile(pathBytes(folder, path), content);
  }
}

export async function scratchFolder(): Promise<{ path: string } & AsyncDisposable> {
  const path = await realpath(await mkdtemp(join(tmpdir(), "salvor-test-")));
  return { path, [Symbol.asyncDispose]: () => rm(path, { recursive: true, force: true }) };
}

/** How many descriptors this process holds on a file. */
export async function timesOpen(file: string): Promise<number> {
  const descriptors = await readdir("/proc/self/fd");
  const targets = await Promise.all(descriptors.map((fd) => readlink(`/proc/self/fd/${fd}`).catch(() => "")));
  return targets.filter((target) => target === file).length;
}

export function json(body: unknown, headers: Record<string, string> = {}): RequestInit {
  return { method: "POST", body: JSON.stringify(body), headers: { "content-type": "application/json", ...headers } };
}

export function logIn(url: string, secret = password, headers: Record<string, string> = {}): Promise<Response> {
  return fetch(`${url}api/v1/login`, json({ username: "admin", password: secret }, headers));
}

export async function tokenFrom(url: string, secret = password): Promise<string> {
  return LoginResponse.parse(await (await logIn(url, secret)).json()).token;
}

export const adminKey = { accessKey: "ADMINKEY", secretKey: "admin/secret+key" };

export interface TestServer extends AsyncDisposable {
  url: string;
  s3Url: string | undefined;
  original: string;
  restored: string;
  token: string;
  log: string[];
  /** A signed-in request for a path below api/v1/. */
  api(path: string, init?: RequestInit): Promise<Response>;
  stop(): Promise<void>;
}

export interface Setup {
  original?: Files;
  restored?: Files;
  ui?: Files;
  config?: ConfigInput;
}

export function startQuietly(config: ConfigInput, secret?: string): Promise<RunningServer> {
  return startServer(Config.parse({ port: 0, ...config }), {
    password: secret,
    s3Key: adminKey,
    logger: pino({ level: "silent" }),
  });
}

/** The real server on a free port, over new folders. */
export async function serve(setup: Setup = {}): Promise<TestServer> {
  await using parts = new AsyncDisposableStack();
  const { path } = parts.use(await scratchFolder());
  const original = join(path, "music");
  const restored = join(path, "music-2025-05-28-09-20-09");
  const uiFolder = join(path, "ui");
  await writeFiles(original, setup.original ?? {});
  await writeFiles(restored, setup.restored ?? {});
  if (setup.ui) await writeFiles(uiFolder, setup.ui);

  const log: string[] = [];
  const logger = pino({}, { write: (line) => log.push(line) });
  const config = Config.parse({ original, restored: [restored], port: 0, ...setup.config });
  const server = parts.use(await startServer(config, { password, logger, uiFolder, s3Key: adminKey }));
  const token = await tokenFrom(server.url);
  const running = parts.move();
  return {
    url: server.url,
    s3Url: server.s3Url,
    original,
    restored,
    token,
    log,
    api(route, init) {
      const headers = new Headers(init?.headers);
      headers.set("authorization", `Bearer ${token}`);
      return fetch(`${server.url}api/v1/${route}`, { ...init, headers });
    },
    stop: async () => server[Symbol.asyncDispose](),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

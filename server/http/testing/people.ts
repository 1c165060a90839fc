import { expect } from "vitest";
import type { Limit, Role } from "../../../contract/access.ts";
import { encodeQueryValue } from "../../../contract/names.ts";
import { json, password, type TestServer } from "./server.ts";

export type Caller = Pick<TestServer, "api">;

export const patience = { timeout: 60_000, interval: 20 };

/** Sends `headers` with every request. It follows no redirect. */
export function callerWith({ url }: { url: string }, headers: Record<string, string> = {}): Caller {
  return {
    api: (path, init) =>
      fetch(`${url}api/v1/${path}`, { redirect: "manual", ...init, headers: { ...headers, ...init?.headers } }),
  };
}

export const bearer = (server: { url: string }, token: string): Caller =>
  callerWith(server, { authorization: `Bearer ${token}` });

export const patch = (body: unknown): RequestInit => ({ ...json(body), method: "PATCH" });
export const remove = { method: "DELETE" };
export const post = { method: "POST" };

/** The cookies that a response sets, as a Cookie header. */
export function cookiesOf(response: Response): string {
  return response.headers
    .getSetCookie()
    .map((cookie) => cookie.split(";")[0])
    .join("; ");
}

/** The JSON of an answer that must be a success. */
export async function answer(caller: Caller, path: string, init?: RequestInit) {
  const response = await caller.api(path, init);
  const text = await response.text();
  expect(response.ok, `${path}: ${text}`).toBe(true);
  return text ? JSON.parse(text) : undefined;
}

export async function statusOf(caller: Caller, path: string, init?: RequestInit): Promise<number> {
  const response = await caller.api(path, init);
  await response.body?.cancel();
  return response.status;
}

export async function signIn(server: { url: string }, username: string, secret = password): Promise<Caller> {
  return bearer(server, (await answer(callerWith(server), "login", json({ username, password: secret }))).token);
}

/** Adds a user and signs them in. A limit that is text is a folder of the original. */
export async function addUser(server: TestServer, username: string, role: Role, limits?: (string | Limit)[]) {
  const folders = limits?.map((limit) => (typeof limit === "string" ? { location: "original", path: limit } : limit));
  await answer(server, "users", json({ username, password, role, limits: folders }));
  return signIn(server, username);
}

export async function endOf(caller: Caller, id: string) {
  const job = () => answer(caller, `jobs/${id}`);
  await expect.poll(async () => (await job()).state, patience).not.toMatch(/queued|running|undoing/);
  return job();
}

export async function runJob(caller: Caller, request: object) {
  return endOf(caller, (await answer(caller, "jobs", json({ to: "original", ...request }))).id);
}

/** Begins an upload of an empty file, which is whole at once. */
export function beginUpload(caller: Caller, path: string): Promise<Response> {
  const metadata = `path ${btoa(encodeQueryValue(path))}`;
  const headers = { "tus-resumable": "1.0.0", "upload-length": "0", "upload-metadata": metadata };
  return caller.api("locations/original/uploads", { method: "POST", headers });
}

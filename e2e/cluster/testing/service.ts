import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { vi } from "vitest";
import { LoginResponse } from "../../../contract/session.ts";
import { environment } from "./kubectl.ts";
import type { Namespace } from "./namespace.ts";

interface Reachable extends Disposable {
  url: string;
}

interface Answer {
  status: number;
  body: unknown;
}

/** Inside the test cluster's network, the Service's own address. From outside a cluster, a forwarded port. */
export async function reachService(namespace: Namespace, name = "music-salvor", port = 8080): Promise<Reachable> {
  if (process.env.SALVOR_E2E_INSIDE) {
    const url = `http://${await namespace.field(`service/${name}`, ".spec.clusterIP")}:${port}`;
    return { url, [Symbol.dispose]: () => undefined };
  }
  const forwarder = spawn("kubectl", ["-n", namespace.name, "port-forward", `service/${name}`, `:${port}`], {
    env: environment,
    stdio: ["ignore", "pipe", "inherit"],
  });
  for await (const line of createInterface(forwarder.stdout)) {
    const address = /127\.0\.0\.1:\d+/.exec(line)?.[0];
    if (address) return { url: `http://${address}`, [Symbol.dispose]: () => void forwarder.kill() };
  }
  throw new Error(`kubectl could not forward a port to Service ${name}.`);
}

async function call(namespace: Namespace, path: string, body?: object, token?: string): Promise<Answer> {
  using service = await reachService(namespace);
  const response = await fetch(`${service.url}/api/v1/${path}`, {
    method: body ? "POST" : "GET",
    headers: {
      "content-type": "application/json",
      connection: "close",
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(10_000),
  });
  return { status: response.status, body: await response.json() };
}

/** The HTTP status of signing in as admin through the Service. */
export async function signInStatus(namespace: Namespace, password: string): Promise<number> {
  return (await call(namespace, "login", { username: "admin", password })).status;
}

/** Signs in, waiting for the Service to have its pod, and answers a function that calls the API as a script would. */
export async function signIn(namespace: Namespace) {
  const credentials = { username: "admin", password: await namespace.password() };
  const login = () => call(namespace, "login", credentials).then(({ body }) => LoginResponse.parse(body));
  const { token } = await vi.waitFor(login, { timeout: 120_000, interval: 500 });
  return async (path: string, body?: object) => (await call(namespace, path, body, token)).body;
}

export const everything = { kind: "restore", from: "restored", to: "original", paths: [""] };

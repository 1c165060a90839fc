import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { z } from "zod";
import { codeOf, messageOf, SalvorError } from "../../contract/errors.ts";
import { warn } from "../files/terminal.ts";
import type { Namespace } from "./namespace.ts";
import { openTunnel } from "./tunnel.ts";
import { NotYet, Waiting } from "./waiting.ts";

const host = "127.0.0.1";
const podPort = 8080;
/** How long a new connection is held while the pod is being replaced. */
const patience = "2m";

const service = {
  apiVersion: "v1",
  kind: "Service",
  plural: "services",
  schema: z.object({ spec: z.object({ selector: z.record(z.string(), z.string()) }) }),
};

const pod = {
  apiVersion: "v1",
  kind: "Pod",
  plural: "pods",
  schema: z.object({
    metadata: z.object({ name: z.string(), deletionTimestamp: z.string().optional() }),
    status: z.object({ conditions: z.array(z.object({ type: z.string(), status: z.string() })).default([]) }),
  }),
};

/** A port on this machine that leads to a Service. Each connection finds its pod anew, so the pod may be replaced. */
export class Forward implements Disposable {
  readonly #server = createServer({ noDelay: true });
  readonly #closed = new AbortController();
  readonly #sockets = new Set<Socket>();
  readonly #namespace: Namespace;
  readonly #signal: AbortSignal;
  #search: Promise<string> | undefined;

  private constructor(namespace: Namespace, signal: AbortSignal) {
    this.#namespace = namespace;
    this.#signal = AbortSignal.any([signal, this.#closed.signal]);
    this.#server.on("connection", (socket) => {
      this.#sockets.add(socket);
      socket.on("error", () => socket.destroy()).on("close", () => this.#sockets.delete(socket));
    });
  }

  static async bind(namespace: Namespace, port: number, signal: AbortSignal): Promise<Forward> {
    const forward = new Forward(namespace, signal);
    await once(forward.#server.listen({ host, port }), "listening").catch((error: unknown) => {
      const cause = codeOf(error) === "EADDRINUSE" ? "is in use" : `cannot be used (${messageOf(error)})`;
      throw new SalvorError("Conflict", `Port ${port} ${cause}: give --port another, or leave it out.`);
    });
    return forward;
  }

  /** Answers the link, once a first connection has shown that it works. */
  async leadTo(serviceName: string): Promise<string> {
    (await this.#connect(serviceName)).destroy();
    // Whoever came before the browser was ready has to come again.
    for (const socket of this.#sockets) socket.destroy();
    let told = "";
    this.#server.on("connection", (socket) => {
      this.#connect(serviceName).then(
        (tunnel) => {
          told = "";
          join(socket, tunnel);
        },
        (error: unknown) => {
          socket.destroy();
          if (!this.#signal.aborted && messageOf(error) !== told) warn(messageOf(error));
          told = messageOf(error);
        },
      );
    });
    return `http://${host}:${z.object({ port: z.number() }).parse(this.#server.address()).port}`;
  }

  [Symbol.dispose](): void {
    this.#closed.abort();
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  async #connect(serviceName: string): Promise<Duplex> {
    // Connections that come together share one search.
    this.#search ??= new Waiting(patience, this.#signal)
      .until(() => readyPod(this.#namespace, serviceName))
      .finally(() => {
        this.#search = undefined;
      });
    return openTunnel(this.#namespace, await this.#search, podPort);
  }
}

/** The protocol cannot close one direction alone, so the tunnel ends with the socket. */
function join(socket: Socket, tunnel: Duplex): void {
  if (socket.destroyed || tunnel.destroyed) {
    socket.destroy();
    tunnel.destroy();
    return;
  }
  socket.on("close", () => tunnel.destroy());
  tunnel.on("error", () => socket.destroy()).on("close", () => socket.end());
  socket.pipe(tunnel).pipe(socket);
}

async function readyPod(namespace: Namespace, serviceName: string): Promise<string | NotYet> {
  const found = await namespace.get(service, serviceName);
  if (!found) throw new SalvorError("NotFound", "The browser has expired or was deleted: run this command again.");
  const labels = Object.entries(found.spec.selector).map(([key, value]) => `${key}=${value}`);
  const ready = (await namespace.list(pod, labels.join(","))).find(
    ({ metadata, status }) =>
      !metadata.deletionTimestamp && status.conditions.some((each) => each.type === "Ready" && each.status === "True"),
  );
  return ready?.metadata.name ?? new NotYet("The browser's pod is not ready, so new connections wait.");
}

/** One TCP connection to a pod, over a WebSocket to the API server. */
import type { EventEmitter } from "node:events";
import { Duplex, PassThrough, Writable } from "node:stream";
import { PortForward } from "@kubernetes/client-node";
import { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import type { Namespace } from "./namespace.ts";

const dataChannel = Buffer.of(0);

/** The part of the `ws` package's class that is used here. client-node brings the package without its types. */
interface WebSocket extends EventEmitter {
  send(data: Buffer, sent: (error?: Error) => void): void;
  pause(): void;
  resume(): void;
  terminate(): void;
}

/** client-node opens it and takes the frames apart. It has no backpressure in either direction, which this adds. */
export async function openTunnel(namespace: Namespace, pod: string, port: number): Promise<Duplex> {
  let socket: WebSocket | undefined;
  const tunnel = new Duplex({
    read: () => socket?.resume(),
    write: (chunk: Buffer, _, done) => socket?.send(Buffer.concat([dataChannel, chunk]), done),
    destroy: (error, done) => {
      socket?.terminate();
      done(error);
    },
  });
  const sink = (take: (chunk: Buffer) => void): Writable =>
    new Writable({
      write: (chunk: Buffer, _, done) => {
        if (chunk.length > 0) take(chunk);
        done();
      },
    });
  const data = sink((chunk) => {
    if (!tunnel.push(chunk)) socket?.pause();
  });
  const faults = sink(() => tunnel.destroy());

  const opened: WebSocket = await new PortForward(namespace.config)
    .portForward(namespace.name, pod, [port], data, faults, new PassThrough())
    .catch((event: unknown) => {
      throw explain(namespace, pod, z.object({ message: z.string() }).safeParse(event).data?.message ?? "no answer");
    });
  socket = opened;
  opened.on("close", () => tunnel.push(null));
  return tunnel;
}

function explain({ name }: Namespace, pod: string, cause: string): SalvorError {
  if (!cause.endsWith(": 403")) return new SalvorError("Unavailable", `Pod ${pod} cannot be reached (${cause}).`);
  const remedy = "ask the cluster's admin for get and create on pods/portforward";
  return new SalvorError("Forbidden", `You may not forward a port in namespace ${name}: ${remedy}.`);
}

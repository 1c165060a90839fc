import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { pipeline } from "node:stream";
import { KubeConfig } from "@kubernetes/client-node";
import { z } from "zod";
import { environment } from "./kubectl.ts";

export interface Relay extends AsyncDisposable {
  /** The tests' kubeconfig, leading through the relay. */
  config: KubeConfig;
  /** Drops every connection, and each new one until `mend`. */
  cut(): void;
  mend(): void;
}

/** A TCP relay to the real API server, for faults in the network. */
export async function relayToCluster(): Promise<Relay> {
  const config = new KubeConfig();
  config.loadFromFile(environment.KUBECONFIG);
  const target = new URL(config.getCurrentCluster()?.server ?? "");
  const sockets = new Set<Socket>();
  let isCut = false;

  const server = createServer((socket) => {
    if (isCut) return void socket.destroy();
    sockets.add(socket);
    pipeline(socket, connect(Number(target.port || 443), target.hostname), socket, () => sockets.delete(socket));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = z.object({ port: z.number() }).parse(server.address());
  const relayed = { server: `https://127.0.0.1:${port}`, tlsServerName: "kubernetes.default.svc" };
  config.clusters = config.clusters.map((cluster) => ({ ...cluster, ...relayed }));

  const cut = (): void => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  };
  const mend = (): void => {
    isCut = false;
  };
  const close = (): Promise<void> => {
    cut();
    return server[Symbol.asyncDispose]();
  };
  return { config, cut, mend, [Symbol.asyncDispose]: close };
}

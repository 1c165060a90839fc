import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { apply, kubectl } from "../../e2e/cluster/testing/kubectl.ts";

const name = "silent.bench.salvor.dev";

interface SilentWebhook extends AsyncDisposable {
  /** Resolves when the API server next waits for an answer. */
  called(): Promise<unknown>;
}

/** Makes each new Deployment in a namespace hang. The API server shares this process's loopback interface. */
export async function silentWebhook(namespace: string): Promise<SilentWebhook> {
  const sockets: Socket[] = [];
  const server = createServer((socket) => sockets.push(socket.on("error", () => undefined))).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = z.object({ port: z.number() }).parse(server.address());
  const webhook = {
    name,
    clientConfig: { url: `https://127.0.0.1:${port}` },
    namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": namespace } },
    rules: [{ apiGroups: ["apps"], apiVersions: ["v1"], resources: ["deployments"], operations: ["CREATE"] }],
    timeoutSeconds: 30,
    sideEffects: "None",
    admissionReviewVersions: ["v1"],
  };
  const kind = "ValidatingWebhookConfiguration";
  await apply({ apiVersion: "admissionregistration.k8s.io/v1", kind, metadata: { name }, webhooks: [webhook] });
  // The API server learns of it through a watch.
  await sleep(2000);
  return {
    called: () => once(server, "connection", { signal: AbortSignal.timeout(60_000) }),
    [Symbol.asyncDispose]: async () => {
      await kubectl(["delete", kind, name]);
      for (const socket of sockets) socket.destroy();
      await server[Symbol.asyncDispose]();
    },
  };
}

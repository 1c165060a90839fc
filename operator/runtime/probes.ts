import { once } from "node:events";
import { createServer } from "node:http";
import type { Registry } from "prom-client";
import { z } from "zod";
import { messageOf, SalvorError } from "../../contract/errors.ts";

interface ProbeOptions {
  host: string;
  port: number;
  registry: Registry;
  isReady: () => boolean;
}

export interface Probes extends AsyncDisposable {
  port: number;
}

type Answer = [status: number, body: string, type?: string];

/** Serves /healthz, /readyz and /metrics. */
export async function serveProbes(options: ProbeOptions): Promise<Probes> {
  const server = createServer(async (request, response) => {
    const [status, body, type = "text/plain"] = await answer(request.url?.split("?")[0], options).catch(
      (error: unknown): Answer => [500, `${messageOf(error)}\n`],
    );
    response.writeHead(status, { "content-type": type }).end(body);
  });
  const { host, port } = options;
  await once(server.listen(port, host), "listening").catch((error: unknown) => {
    const message = `Port ${port} on ${host} cannot be opened (${messageOf(error)}): choose another with --port or --host.`;
    throw new SalvorError("Unavailable", message);
  });
  return {
    port: z.object({ port: z.number() }).parse(server.address()).port,
    [Symbol.asyncDispose]: () => {
      const closed = server[Symbol.asyncDispose]();
      server.closeAllConnections();
      return closed;
    },
  };
}

async function answer(path: string | undefined, { registry, isReady }: ProbeOptions): Promise<Answer> {
  switch (path) {
    // A restart does not bring an API server back, so liveness asks only whether the process answers.
    case "/healthz":
      return [200, "ok\n"];
    case "/readyz":
      return isReady() ? [200, "ok\n"] : [503, "The Lease cannot be read or written: see the log.\n"];
    case "/metrics":
      return [200, await registry.metrics(), registry.contentType];
    default:
      return [404, "There is only /healthz, /readyz and /metrics.\n"];
  }
}

import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { Api } from "./api.ts";
import { Lookups } from "./lookups.ts";

test.for<[string, boolean, boolean]>([
  ["29", true, false],
  ["30", true, true],
  ["31+", true, true],
  ["31", false, false],
  ["", true, false],
])("on Kubernetes 1.%s, where the right to patch pods is %s, gates are used: %s", async ([minor, allowed, wanted]) => {
  const server = createServer(({ url }, response) => {
    response.end(JSON.stringify(url === "/version" ? { major: "1", minor } : { status: { allowed } }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const { port } = server.address() as AddressInfo;
  const cluster = { name: "test", server: `http://127.0.0.1:${port}`, skipTLSVerify: false };
  const access = { getCurrentCluster: () => cluster, applyToHTTPSOptions: async () => {} };
  expect(await new Lookups(new Api(access, new AbortController().signal)).canGate("media")).toBe(wanted);
});

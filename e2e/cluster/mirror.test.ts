import { pino } from "pino";
import { Api } from "../../operator/kubernetes/api.ts";
import { kinds } from "../../operator/kubernetes/kinds.ts";
import { Mirror } from "../../operator/kubernetes/mirror.ts";
import { test } from "./testing/namespace.ts";
import { relayToCluster } from "./testing/relay.ts";

test("a mirror lists in pages, and catches up after its connection was down", async ({ namespace, expect }) => {
  await using relay = await relayToCluster();
  const stop = new AbortController();
  const api = new Api(relay.config, stop.signal);
  const labels = { mirrored: namespace.name };
  const create = (name: string): Promise<unknown> =>
    api.create(kinds.configMap, namespace.name, { apiVersion: "v1", kind: "ConfigMap", metadata: { name, labels } });
  for (let index = 0; index < 260; index++) await create(`listed-${index}`);

  const mirror = new Mirror(kinds.configMap, {
    labelSelector: `mirrored=${namespace.name}`,
    onChange: () => undefined,
  });
  const has = (name: string): boolean => mirror.get({ namespace: namespace.name, name }) !== undefined;
  const following = mirror.follow(api, pino({ level: "silent" }), stop.signal);
  try {
    await mirror.filled;
    expect(mirror.all()).toHaveLength(260);
    await create("watched");
    await expect.poll(() => has("watched")).toBe(true);

    relay.cut();
    await namespace.kubectl("delete", "configmap", "watched");
    expect(has("watched")).toBe(true);
    relay.mend();
    await expect.poll(() => has("watched")).toBe(false);
    await create("later");
    await expect.poll(() => has("later")).toBe(true);
  } finally {
    stop.abort();
    await following;
  }
});

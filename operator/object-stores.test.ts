import { expect, test } from "vitest";
import { buildPodSpec } from "./objects/pod.ts";
import { browser, claim, configOf, image, planOf } from "./testing/objects.ts";

const store = { name: "cold-archive", endpoint: "https://s3.example.com", bucket: "archive" };
const ca = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";

test("a store's settings reach the config, and its keys only the variables that the config names", () => {
  const settings = {
    ...store,
    prefix: "a b/",
    region: "eu-west-1",
    pathStyle: false,
    ca,
    readOnly: true,
    quotaBytes: 5,
  };
  const spec = {
    objectStores: [
      { ...settings, secretName: "keys" },
      { ...store, name: "public" },
    ],
  };
  const [keyed, anonymous] = configOf(spec).objectStores;
  const { accessKeyEnv, secretKeyEnv, ...rest } = keyed;
  expect(rest).toEqual(settings);
  expect(anonymous).not.toHaveProperty("accessKeyEnv");
  expect(buildPodSpec(planOf({ browser: browser(spec) }), image).containers[0].env.slice(1)).toEqual([
    { name: accessKeyEnv, valueFrom: { secretKeyRef: { name: "keys", key: "AWS_ACCESS_KEY_ID" } } },
    { name: secretKeyEnv, valueFrom: { secretKeyRef: { name: "keys", key: "AWS_SECRET_ACCESS_KEY" } } },
  ]);
});

test("with stores alone, the pod mounts no claim, goes to any node and lacks nothing", () => {
  const plan = planOf({ browser: browser({ volumes: undefined, objectStores: [store] }) });
  const { volumes, affinity, initContainers } = buildPodSpec(plan, image);
  expect(volumes.map(({ name }) => name)).toEqual(["config", "tmp"]);
  expect([affinity, initContainers, plan.limitations]).toEqual([undefined, undefined, []]);
});

test("a store can be the restore point of an original, which then needs no clone, or of another store", () => {
  const objectStores = [
    store,
    { ...store, name: "nightly", restorePointOf: "music", time: "2025-05-28T09:20:09Z" },
    { ...store, name: "copy", restorePointOf: store.name },
  ];
  const spec = { volumes: [{ original: "music", subPath: "library/" }], objectStores };
  const config = configOf(spec);
  expect(config.objectStores.map(({ restorePointOf }) => restorePointOf)).toEqual([
    undefined,
    config.volumes[0].name,
    store.name,
  ]);
  expect(planOf({ browser: browser(spec), claims: [claim("music")] }).limitations).toEqual([]);
});

test.each([
  [{ name: "original" }, "spec.objectStores[0].name is not valid (expected another name"],
  [{ ca: "my-ca" }, "spec.objectStores[0].ca is not valid (expected a certificate in PEM form)"],
  [{ prefix: "../up" }, "spec.objectStores[0].prefix"],
  [{ bucket: "a/b" }, "spec.objectStores[0].bucket"],
  [{ restorePointOf: "films" }, "restorePointOf is not valid (expected exactly one of music)"],
])("%j stalls the FileBrowser before a pod can crash on it", (change, text) => {
  expect(() => configOf({ objectStores: [{ ...store, ...change }] })).toThrow(
    expect.objectContaining({ reason: "InvalidSpec", message: expect.stringContaining(text) }),
  );
});

test("a claim that is shown as two folders must be named with its folder", () => {
  const volumes = ["a", "b"].map((subPath) => ({ original: "music", subPath }));
  const of = (restorePointOf) => configOf({ volumes, objectStores: [{ ...store, restorePointOf }] });
  expect(() => of("music")).toThrow("exactly one of music/a, music/b");
  expect(of("music/b").objectStores[0].restorePointOf).toBe("music/b");
});

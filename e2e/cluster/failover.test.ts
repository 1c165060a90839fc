import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { KubeConfig } from "@kubernetes/client-node";
import { pino } from "pino";
import { afterAll, expect } from "vitest";
import { BrowserDefaults } from "../../contract/browser-defaults.ts";
import { resource } from "../../contract/resource.ts";
import { Controller } from "../../operator/controller.ts";
import { Api, type KindName } from "../../operator/kubernetes/api.ts";
import { installChart } from "./testing/chart.ts";
import { freezerFor } from "./testing/freezer.ts";
import { apply, environment, image, kubectl, operatorNamespace } from "./testing/kubectl.ts";
import { type Namespace, test } from "./testing/namespace.ts";
import { leader, metricsOf, operatorPods } from "./testing/operator.ts";

afterAll(() => installChart());

/** Claims, and a quota that keeps the browsers' pods from being made: these tests are about the operator. */
async function prepare(namespace: Namespace): Promise<void> {
  await namespace.kubectl("create", "quota", "no-pods", "--hard=pods=0");
  await namespace.createMusicClaims();
}

/** "NAME=VALUE" for each of the browsers' objects of a kind. */
async function listed(namespace: Namespace, kind: string, path = ".metadata.uid"): Promise<string[]> {
  const output = `jsonpath={range .items[*]}{.metadata.name}={${path}} {end}`;
  const selector = "app.kubernetes.io/managed-by=salvor";
  return (await namespace.kubectl("get", kind, "-l", selector, "-o", output)).split(" ").filter(Boolean);
}

async function expectConverged(namespace: Namespace, count: number): Promise<void> {
  for (const kind of ["secrets", "configmaps", "services", "deployments"]) {
    await expect.poll(() => listed(namespace, kind), { message: kind }).toHaveLength(count);
  }
  const secrets = (): Promise<string> =>
    namespace.kubectl("get", "filebrowsers", "-o", "jsonpath={.items[*].status.credentialsSecret}");
  await expect.poll(async () => (await secrets()).split(" ").filter(Boolean)).toHaveLength(count);
  expect(await namespace.kubectl("get", "filebrowsers", "-o", "jsonpath={..reason}")).not.toContain("NameTaken");
}

test("when the leader dies in the middle of its work, the other replica finishes it", async ({ namespace }) => {
  const count = 30;
  await Promise.all([installChart({ replicas: 2 }), prepare(namespace)]);
  await expect.poll(leader).toBeOneOf(await operatorPods());
  const first = await leader();
  const [standby = ""] = (await operatorPods()).filter((pod) => pod !== first);
  expect((await metricsOf(standby))(/^salvor_operator_(leader|api_requests_total)/)).toBe(0);
  const freeze = await freezerFor(first);
  // However quick the leader is, this leaves it with browsers that are half made.
  await namespace.kubectl("create", "quota", "few-services", `--hard=services=${count / 2}`);

  const { apiVersion, kind } = resource;
  const applying = apply(
    ...Array.from({ length: count }, (_, index) => ({
      apiVersion,
      kind,
      metadata: { namespace: namespace.name, name: `music-${index}` },
      spec: { volumes: [{ original: "music" }] },
    })),
  );
  await namespace.kubectl("wait", "--for=create", "secret/music-0-salvor", "--timeout=2m");
  await freeze();
  await kubectl(["-n", operatorNamespace, "delete", "pod", first, "--grace-period=1"]);
  await applying;
  const passwords = await listed(namespace, "secrets", ".data.password");
  expect(passwords).not.toEqual([]);
  expect((await listed(namespace, "services")).length).toBeLessThan(count);

  await namespace.kubectl("delete", "quota", "few-services");
  await expectConverged(namespace, count);
  expect(await leader()).toBeOneOf((await operatorPods()).filter((pod) => pod !== first));
  expect(await listed(namespace, "secrets", ".data.password")).toEqual(expect.arrayContaining(passwords));
});

test("the operator outlives a crash of the API server", async ({ namespace, skip }) => {
  skip(!process.env.SALVOR_E2E_INSIDE, "only the project's own cluster lets a test restart its API server");
  await prepare(namespace);
  await namespace.applyBrowser("before");
  await expectConverged(namespace, 1);
  const passwords = await listed(namespace, "secrets", ".data.password");
  const processes = (): Promise<string[]> => operatorPods(".status.containerStatuses[0].containerID");
  const before = await processes();

  await promisify(execFile)(join(import.meta.dirname, "harness/cluster"), ["restart-api-server"]);
  await namespace.kubectl("delete", "service", "before-salvor");
  await namespace.applyBrowser("after");
  await expectConverged(namespace, 2);
  expect(await listed(namespace, "secrets", ".data.password")).toEqual(expect.arrayContaining(passwords));
  expect(await processes()).toEqual(before);
});

/** Holds back the first watch of FileBrowsers, and then asks for it from a version that the server has forgotten. */
class LateApi extends Api {
  readonly held = Promise.withResolvers<void>();
  readonly resume = Promise.withResolvers<void>();
  readonly answers: unknown[] = [];

  override async *watch(kind: KindName, ...[query, ...rest]: [Record<string, string | undefined>, number, string?]) {
    if (kind.kind !== resource.kind || this.answers.length > 0) return yield* super.watch(kind, query, ...rest);
    this.held.resolve();
    await this.resume.promise;
    for await (const event of super.watch(kind, { ...query, resourceVersion: "1" }, ...rest)) {
      this.answers.push(event);
      yield event;
    }
  }
}

test("after a watch has expired, the operator catches up on what it missed", async ({ namespace }) => {
  await Promise.all([installChart({ replicas: 0 }), prepare(namespace)]);
  const config = new KubeConfig();
  config.loadFromFile(environment.KUBECONFIG);
  const stop = new AbortController();
  const api = new LateApi(config, stop.signal);
  const running = new Controller({
    api,
    log: pino({ level: "silent" }),
    image: { name: image, pullPolicy: "IfNotPresent" },
    defaults: BrowserDefaults.parse({}),
    namespace: namespace.name,
    onTurn: () => undefined,
  }).run(stop.signal);
  try {
    await api.held.promise;
    await namespace.applyBrowser("missed");
    api.resume.resolve();
    await expectConverged(namespace, 1);
    expect(api.answers).toMatchObject([{ type: "ERROR", object: { code: 410 } }]);

    await namespace.applyBrowser("later");
    await expectConverged(namespace, 2);
  } finally {
    api.resume.resolve();
    stop.abort();
    await running;
  }
});

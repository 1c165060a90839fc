import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect } from "vitest";
import { parseAllDocuments } from "yaml";
import { helm, kubectl, operatorNamespace, projectRoot } from "./testing/kubectl.ts";
import { nodes, test } from "./testing/namespace.ts";
import { leader, metricsOf, operatorLog } from "./testing/operator.ts";
import { onNode } from "./testing/storage.ts";

function documents(yaml: string): unknown[] {
  return parseAllDocuments(yaml).flatMap((document) => document.toJS() ?? []);
}

test("install.yaml is the chart with its default values, and a namespace", async () => {
  const chart = await helm(["template", "salvor", "charts/salvor", "-n", operatorNamespace, "--include-crds"]);
  const namespace = { apiVersion: "v1", kind: "Namespace", metadata: { name: operatorNamespace } };
  const install = await readFile(join(projectRoot, "manifests/install.yaml"), "utf8");
  expect(new Set(documents(install))).toEqual(new Set([namespace, ...documents(chart)]));
});

test("the chart refuses a misspelt value", async () => {
  await expect(helm(["template", "charts/salvor", "--set", "image.repo=salvor"])).rejects.toThrow(/'repo' not allowed/);
});

test("the API server accepts every example", async ({ namespace }) => {
  const output = await namespace.kubectl("apply", "--dry-run=server", "--validate=strict", "-f", "manifests/examples");
  expect(output).toContain("filebrowser.salvor.dev/music created");
});

test("the API server refuses a FileBrowser that makes no sense", async ({ namespace }) => {
  const store = { name: "archive", endpoint: "http://127.0.0.1:9" };
  const behindProxy = { mode: "Proxy", trustedProxies: ["127.0.0.1"], proxy: { podLabels: { app: "proxy" } } };
  const refusals = [
    [{ volumes: [] }, "should have at least 1 items"],
    [{}, "name volumes, databases or objectStores"],
    [{ objectStores: [{ ...store, prefix: "a" }] }, "prefix and restorePointOf need a bucket"],
    [{ objectStores: [store, store] }, "uplicate"],
    [{ objectStores: [store], access: { mode: "OIDC" } }, "the mode OIDC and oidc go together"],
    [{ objectStores: [store], access: behindProxy, expose: { type: "Ingress" } }, "would let anyone past the proxy"],
    [{ objectStores: [{ ...store, name: "buckets" }] }, "the name buckets is taken"],
    [{ objectStores: [store], s3: { enabled: true, buckets: true } }, "s3.buckets needs a claim"],
    [{ objectStores: [store], access: behindProxy, s3: { host: "s3.test" } }, "s3.host is exposed as the browser is"],
    [{ objectStores: [store], expose: { host: "s3.test" }, s3: { host: "s3.test" } }, "needs a name of its own"],
    [{ volumes: [{}] }, "name an original, restored claims, or both"],
    [{ volumes: [{ original: "other/music" }] }, "spec.volumes[0].original"],
    [{ volumes: [{ orignal: "music" }] }, 'unknown field "spec.volumes[0].orignal"'],
  ] as const;
  for (const [spec, message] of refusals) await expect(namespace.applyBrowser("music", spec)).rejects.toThrow(message);
});

test("the operator can create a Secret but not read one, and can neither create or delete a pod nor edit a claim", async () => {
  const account = `system:serviceaccount:${operatorNamespace}:salvor`;
  const table = await kubectl(["auth", "can-i", "--list", `--as=${account}`]);
  const verbsOn = (resource: string): string[] =>
    table.split("\n").flatMap((line) => (line.startsWith(`${resource} `) ? (/\[[^[]*$/.exec(line) ?? []) : []));
  expect(verbsOn("secrets")).toEqual(["[create]"]);
  expect(verbsOn("pods")).toEqual(["[list watch patch]"]);
  expect(verbsOn("persistentvolumeclaims")).toEqual(["[get list watch create delete]"]);
  expect(verbsOn("*.*")).toEqual([]);
});

test.for([
  { role: "admin", verbs: ["list", "create", "delete"] },
  { role: "edit", verbs: ["list", "create", "delete"] },
  { role: "view", verbs: ["list"] },
])("the role $role may $verbs FileBrowsers", async ({ role, verbs }, { namespace }) => {
  await namespace.kubectl("create", "rolebinding", role, `--clusterrole=${role}`, "--user=someone");
  const may = (verb: string): Promise<string[]> =>
    namespace.kubectl("auth", "can-i", verb, "filebrowsers.salvor.dev", "--as=someone").then(
      () => [verb],
      () => [],
    );
  await expect.poll(async () => (await Promise.all(["list", "create", "delete"].map(may))).flat()).toEqual(verbs);
});

test("the ServiceMonitor selects the metrics Service and its port", async () => {
  const values = ["--set", "serviceMonitor.enabled=true,serviceMonitor.labels.release=prometheus"];
  const chart = await helm(["template", "salvor", "charts/salvor", "-s", "templates/metrics.yaml", ...values]);
  const [service, monitor] = parseAllDocuments(chart).map((document) => document.toJS());
  expect(monitor).toMatchObject({
    kind: "ServiceMonitor",
    metadata: { labels: { release: "prometheus" } },
    spec: { selector: { matchLabels: service.metadata.labels }, endpoints: [{ port: service.spec.ports[0].name }] },
  });
});

test("the operator answers its probes, counts its work, and logs JSON", async ({ namespace }) => {
  const service = `/api/v1/namespaces/${operatorNamespace}/services/salvor-metrics:metrics/proxy`;
  for (const path of ["healthz", "readyz"]) expect(await kubectl(["get", "--raw", `${service}/${path}`])).toBe("ok");

  await namespace.applyBrowser();
  await expect.poll(() => namespace.condition("Stalled")).toBeDefined();
  const pod = await leader();
  await expect.poll(async () => (await metricsOf(pod))(/^salvor_operator_filebrowsers.*"stalled"/)).toBeGreaterThan(0);
  const sum = await metricsOf(pod);
  expect(sum(/^salvor_operator_leader /)).toBe(1);
  expect(sum(/^salvor_operator_reconciles_total/)).toBeGreaterThan(0);
  expect(sum(/^salvor_operator_api_requests_total.*"PATCH"/)).toBeGreaterThan(0);
  expect(sum(/^process_resident_memory_bytes/)).toBeGreaterThan(0);
  expect(await operatorLog(pod)).toContainEqual({ level: "info", time: expect.any(String), msg: "Leading." });
});

test("the image loads its native libraries, and holds no second Node", async () => {
  const load =
    "await import('koffi'); const { default: sharp } = await import('sharp'); console.log(sharp.versions.vips)";
  expect(await onNode(nodes[0], "", `cd /app; node --input-type=module -e "${load}"`)).toMatch(/^\d+\.\d+/);
  const packages = (await onNode(nodes[0], "", "ls /app/node_modules")).split("\n");
  for (const unwanted of ["node", "react", "typescript"]) expect(packages).not.toContain(unwanted);
});

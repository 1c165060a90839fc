import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect } from "vitest";
import { parseAllDocuments } from "yaml";
import { helm, kubectl, operatorNamespace, projectRoot } from "./testing/kubectl.ts";
import { nodes, test } from "./testing/namespace.ts";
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
  const refusals = [
    [{ volumes: [] }, "should have at least 1 items"],
    [{ volumes: [{}] }, "name an original, restored claims, or both"],
    [{ volumes: [{ original: "other/music" }] }, "spec.volumes[0].original"],
    [{ volumes: [{ orignal: "music" }] }, 'unknown field "spec.volumes[0].orignal"'],
  ] as const;
  for (const [spec, message] of refusals) await expect(namespace.applyBrowser("music", spec)).rejects.toThrow(message);
});

test("the operator can create a Secret but not read one, and cannot change a pod or a claim", async () => {
  const account = `system:serviceaccount:${operatorNamespace}:salvor`;
  const table = await kubectl(["auth", "can-i", "--list", `--as=${account}`]);
  const verbsOn = (resource: string): string[] =>
    table.split("\n").flatMap((line) => (line.startsWith(`${resource} `) ? (/\[[^[]*$/.exec(line) ?? []) : []));
  expect(verbsOn("secrets")).toEqual(["[create]"]);
  expect(verbsOn("pods")).toEqual(["[list watch]"]);
  expect(verbsOn("persistentvolumeclaims")).toEqual(["[list watch]"]);
  expect(verbsOn("*.*")).toEqual([]);
});

test("the image loads its native libraries, and holds no second Node", async () => {
  const load =
    "await import('koffi'); const { default: sharp } = await import('sharp'); console.log(sharp.versions.vips)";
  expect(await onNode(nodes[0], "", `cd /app; node --input-type=module -e "${load}"`)).toMatch(/^\d+\.\d+/);
  const packages = (await onNode(nodes[0], "", "ls /app/node_modules")).split("\n");
  for (const unwanted of ["node", "react", "typescript"]) expect(packages).not.toContain(unwanted);
});

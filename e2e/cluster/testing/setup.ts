import type { TestProject } from "vitest/node";
import { helm, image, kubectl, operatorNamespace, testSelector } from "./kubectl.ts";
import { eraseStorage, startStorage } from "./storage.ts";

declare module "vitest" {
  interface ProvidedContext {
    nodes: [string, string];
  }
}

/** Installs the chart, with the operator held to the `restricted` Pod Security level. */
export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const nodes = await twoNodes();
  project.provide("nodes", nodes);
  if (await kubectl(["get", "namespaces", "-l", testSelector, "-o", "name"])) await removeEverything();
  await installChart();
  await startStorage(nodes);

  return async () => {
    // The test cluster is thrown away whole, or kept for a look inside.
    if (process.env.SALVOR_E2E_INSIDE) return;
    await eraseStorage(nodes);
    await removeEverything();
  };
}

async function removeEverything(): Promise<void> {
  await helm(["uninstall", "salvor", "-n", operatorNamespace, "--ignore-not-found"]);
  await kubectl(["delete", "-f", "manifests/crd.yaml", "--ignore-not-found"]);
  await kubectl(["delete", "namespaces,persistentvolumes", "-l", testSelector]);
}

async function twoNodes(): Promise<[string, string]> {
  const template = "{{range .items}}{{if not .spec.taints}}{{.metadata.name}} {{end}}{{end}}";
  const [first, second] = (await kubectl(["get", "nodes", "-o", `go-template=${template}`])).split(" ");
  if (!first || !second)
    throw new Error("The cluster tests need two nodes without taints. With kind, add two workers.");
  return [first, second];
}

async function installChart(): Promise<void> {
  // The teardown deletes the CRD, and would take someone's FileBrowsers with it.
  if (await kubectl(["get", "-f", "manifests/crd.yaml", "--ignore-not-found", "-o", "name"])) {
    throw new Error("Salvor is installed in this cluster already. The tests need one without it.");
  }
  await kubectl(["create", "namespace", operatorNamespace]);
  await kubectl([
    "label",
    "namespace",
    operatorNamespace,
    testSelector,
    "pod-security.kubernetes.io/enforce=restricted",
  ]);
  const colon = image.lastIndexOf(":");
  const values = `image.repository=${image.slice(0, colon)},image.tag=${image.slice(colon + 1)}`;
  await helm(["install", "salvor", "charts/salvor", "-n", operatorNamespace, "--set-string", values, "--wait"]);
}

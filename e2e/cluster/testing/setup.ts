import type { TestProject } from "vitest/node";
import { installAfresh, removeEverything } from "./chart.ts";
import { kubectl } from "./kubectl.ts";
import { eraseStorage, startStorage } from "./storage.ts";

declare module "vitest" {
  interface ProvidedContext {
    nodes: [string, string];
  }
}

/** Installs the chart, and starts the tests' storage. */
export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const nodes = await twoNodes();
  project.provide("nodes", nodes);
  await installAfresh();
  await startStorage(nodes);

  return async () => {
    // The test cluster is thrown away whole, or kept for a look inside.
    if (process.env.SALVOR_E2E_INSIDE) return;
    await eraseStorage(nodes);
    await removeEverything();
  };
}

async function twoNodes(): Promise<[string, string]> {
  const template = "{{range .items}}{{if not .spec.taints}}{{.metadata.name}} {{end}}{{end}}";
  const [first, second] = (await kubectl(["get", "nodes", "-o", `go-template=${template}`])).split(" ");
  if (!first || !second)
    throw new Error("The cluster tests need two nodes without taints. With kind, add two workers.");
  return [first, second];
}

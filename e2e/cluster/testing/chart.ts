import { helm, image, kubectl, operatorNamespace, testSelector } from "./kubectl.ts";

/** Removes what an earlier run left, and installs the chart with the operator held to the `restricted` level. */
export async function installAfresh(): Promise<void> {
  if (await kubectl(["get", "namespaces", "-l", testSelector, "-o", "name"])) await removeEverything();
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
  await installChart();
}

/** Installs or upgrades the chart, with these values and otherwise its defaults, and waits for the old pods to go. */
export async function installChart(values: object = {}): Promise<void> {
  const colon = image.lastIndexOf(":");
  const all = { image: { repository: image.slice(0, colon), tag: image.slice(colon + 1) }, ...values };
  const release = ["salvor", "charts/salvor", "-n", operatorNamespace];
  await helm(["upgrade", "--install", ...release, "--set-json", JSON.stringify(all), "--wait=hookOnly"]);
  await kubectl(["-n", operatorNamespace, "rollout", "status", "deployment/salvor", "--timeout=3m"]);
  const template = "{{range .items}}{{if .metadata.deletionTimestamp}}pod/{{.metadata.name}} {{end}}{{end}}";
  const leaving = await kubectl(["-n", operatorNamespace, "get", "pods", "-o", `go-template=${template}`]);
  if (leaving) await kubectl(["-n", operatorNamespace, "wait", "--for=delete", ...leaving.split(" ")]);
}

export async function removeEverything(): Promise<void> {
  await helm(["uninstall", "salvor", "-n", operatorNamespace, "--ignore-not-found"]);
  await kubectl(["delete", "-f", "manifests/crd.yaml", "--ignore-not-found"]);
  await kubectl(["delete", "namespaces,persistentvolumes", "-l", testSelector]);
}

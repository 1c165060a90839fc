import { kubectl, operatorNamespace } from "./testing/kubectl.ts";
import { test } from "./testing/namespace.ts";

/** How often the API server was asked to apply a browser's objects or to create a Secret, to any effect or none. */
async function writes(): Promise<number> {
  const counters = (await kubectl(["get", "--raw", "/metrics"]))
    .split("\n")
    .filter((line) => line.startsWith("apiserver_request_total{"))
    .filter((line) => /resource="(configmaps|services|deployments)".*verb="APPLY"|"secrets".*verb="POST"/.test(line));
  return counters.reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);
}

test("a ready browser costs no writes, and a new operator changes nothing of it", async ({ namespace, expect }) => {
  await namespace.createMusicClaims();
  await namespace.applyBrowser();
  await namespace.waitUntilReady();

  // The queue is in order: once a later FileBrowser has its status, the earlier one has had its turn.
  const waitForTurn = async (name: string): Promise<void> => {
    await namespace.applyBrowser(name, { volumes: [{ original: "absent" }] });
    await expect.poll(() => namespace.condition("Stalled", name)).toBeDefined();
  };
  const versions = (): Promise<string> =>
    namespace.kubectl(
      "get",
      "filebrowser/music",
      ...["deployment", "service", "secret", "configmap"].map((kind) => `${kind}/music-salvor`),
      "-o",
      "jsonpath={.items[*].metadata.resourceVersion}",
    );
  const before = { writes: await writes(), versions: await versions() };
  expect(before.writes).toBeGreaterThan(0);

  await namespace.kubectl("annotate", "persistentvolumeclaim", "music", "touched=yes");
  await waitForTurn("first");
  expect(await writes()).toBe(before.writes);

  await kubectl([
    "-n",
    operatorNamespace,
    "delete",
    "pods",
    "-l",
    "app.kubernetes.io/component=operator",
    "--timeout=20s",
  ]);
  await waitForTurn("second");
  expect(await versions()).toBe(before.versions);
});

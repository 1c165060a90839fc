import { afterAll, expect } from "vitest";
import { installChart } from "./testing/chart.ts";
import { helm, kubectl, operatorNamespace } from "./testing/kubectl.ts";
import { test } from "./testing/namespace.ts";
import { leader, operatorPods } from "./testing/operator.ts";
import { signInStatus } from "./testing/service.ts";

afterAll(() => installChart());

test("a browser keeps its pod and password through an upgrade, an uninstall and a new install", async ({
  namespace,
}) => {
  await namespace.createMusicClaims();
  await namespace.applyBrowser();
  await namespace.waitUntilReady();
  const password = await namespace.password();
  const identities = (): Promise<string[]> =>
    Promise.all([
      ...["filebrowser/music", "secret/music-salvor"].map((object) => namespace.field(object, ".metadata.uid")),
      namespace.field("deployment/music-salvor", ".metadata.generation"),
      namespace.browserPods(".metadata.uid"),
    ]);
  const before = await identities();
  const expectNothingLost = async (): Promise<void> => {
    expect(await identities()).toEqual(before);
    await expect.poll(() => signInStatus(namespace, password)).toBe(200);
  };
  // The repair shows that the new operator has given this browser a turn.
  const expectRepair = async (): Promise<void> => {
    await namespace.kubectl("delete", "service", "music-salvor");
    await namespace.kubectl("wait", "--for=create", "service/music-salvor", "--timeout=2m");
  };

  const oldPods = await operatorPods();
  await kubectl(["apply", "--server-side", "--force-conflicts", "-f", "manifests/crd.yaml"]);
  await installChart({ logLevel: "debug" });
  await expectRepair();
  expect(oldPods).not.toContain(await leader());
  await expectNothingLost();

  // Helm takes the roles away with the pods, so a release is seen only when the pods go first.
  await installChart({ replicas: 0 });
  await expect.poll(() => operatorPods()).toEqual([]);
  expect(await leader()).toBe("");
  await helm(["uninstall", "salvor", "-n", operatorNamespace, "--wait"]);
  await expectNothingLost();

  await installChart();
  await expectRepair();
  await expectNothingLost();
});

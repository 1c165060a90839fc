import { describe } from "vitest";
import { apply, image } from "./testing/kubectl.ts";
import { clone, nodes, test } from "./testing/namespace.ts";
import { everything, signIn } from "./testing/service.ts";
import { createClaim, onNode } from "./testing/storage.ts";

const roles = async (api) => (await api("locations")).locations.map(({ role, name }) => `${role} ${name}`);
const mountedClaims = (namespace) => namespace.browserPods(".spec.volumes[*].persistentVolumeClaim.claimName");

describe.concurrent("beside the application, the browser", () => {
  test("follows it to another node, and stays while it is away", async ({ namespace, expect }) => {
    await namespace.createMusicClaims();
    await namespace.startApplication("music", nodes[0]);
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    expect(await namespace.browserPods(".spec.nodeName")).toBe(nodes[0]);

    await namespace.kubectl("delete", "pod", "application");
    await expect.poll(() => namespace.condition("Degraded")).toMatchObject({ reason: "ApplicationNotRunning" });
    await namespace.startApplication("music", nodes[1]);
    await expect.poll(() => namespace.browserPods(".spec.nodeName")).toBe(nodes[1]);
    // One rollout for the move, and none for the time in between.
    const revision = ".metadata.annotations.deployment\\.kubernetes\\.io/revision";
    expect(await namespace.field("deployment/music-salvor", revision)).toBe("2");
  });

  test("lets go for it even in the middle of a job", async ({ namespace, expect }) => {
    await createClaim(namespace.name, "music", { nodes });
    await createClaim(namespace.name, clone, { nodes, script: "head -c 50M /dev/urandom >film" });
    await namespace.startApplication("music", nodes[0]);
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    const api = await signIn(namespace);
    expect(await api("jobs", { ...everything, bytesPerSecond: 1000 })).toHaveProperty("id");

    await namespace.kubectl("delete", "pod", "application");
    await namespace.startApplication("music", nodes[1]);
    await expect.poll(() => namespace.browserPods(".spec.nodeName")).toBe(nodes[1]);
  });

  test("gives files back to any owner when the application may be root", async ({ namespace, expect }) => {
    await namespace.allowRoot();
    await createClaim(namespace.name, "music", { nodes });
    const script = "mkdir -m 2700 private; echo secret >private/key; chmod 400 private/key; chown -R 33:34 private";
    await createClaim(namespace.name, clone, { nodes, script });
    await namespace.startApplication("music", nodes[0], 0);
    await namespace.applyBrowser();
    await namespace.waitUntilReady();

    await (await signIn(namespace))("jobs", everything);
    const restored = () =>
      onNode(nodes[0], `${namespace.name}/music`, "stat -c '%u:%g %a' private private/key; cat private/key");
    await expect.poll(restored).toBe("33:34 2700\n33:34 400\nsecret");
  });

  test("takes the files' owner as its user when a scaled-down application names none", async ({
    namespace,
    expect,
  }) => {
    await createClaim(namespace.name, "music", { nodes, script: "chown 911:912 .; chmod 700 ." });
    await createClaim(namespace.name, clone, { nodes, script: "echo la >song; chown -R 911:912 .; chmod -R go= ." });
    const labels = { app: "music" };
    const tolerations = [{ key: "storage", operator: "Exists" }];
    const spec = {
      tolerations,
      securityContext: { runAsNonRoot: true },
      containers: [{ name: "main", image, volumeMounts: [{ name: "data", mountPath: "/data" }] }],
      volumes: [{ name: "data", persistentVolumeClaim: { claimName: "music" } }],
    };
    await apply({
      apiVersion: "apps/v1",
      kind: "Deployment",
      metadata: { namespace: namespace.name, name: "application" },
      spec: { replicas: 0, selector: { matchLabels: labels }, template: { metadata: { labels }, spec } },
    });
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    expect(await namespace.condition("Degraded")).toMatchObject({ reason: "ApplicationNotRunning" });
    expect(await namespace.browserPods(".spec.tolerations[0].key")).toBe("storage");

    await (await signIn(namespace))("jobs", everything);
    const node = await namespace.browserPods(".spec.nodeName");
    await expect.poll(() => onNode(node, `${namespace.name}/music`, "stat -c '%u:%g %a' song")).toBe("911:912 600");
  });

  test("takes a ReadWriteOncePod claim only while no other pod wants it", async ({ namespace, expect }) => {
    await createClaim(namespace.name, "music", { nodes, spec: { accessModes: ["ReadWriteOncePod"] } });
    await createClaim(namespace.name, clone, { nodes });
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    expect(await mountedClaims(namespace)).toBe(`music ${clone}`);

    await namespace.startApplication("music", nodes[0]);
    await expect
      .poll(() => namespace.condition("Degraded"))
      .toMatchObject({ reason: "DownloadOnly", message: expect.stringContaining("ReadWriteOncePod") });
    await namespace.waitUntilReady();
    expect(await roles(await signIn(namespace))).toEqual([`restored ${clone}`]);
  });

  test("offers downloads from a clone in another zone, until one is in reach", async ({ namespace, expect }) => {
    await createClaim(namespace.name, "music", { nodes: [nodes[0]] });
    await createClaim(namespace.name, clone, { nodes: [nodes[1]] });
    await namespace.startApplication("music", nodes[0]);
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    expect(await namespace.condition("Degraded")).toMatchObject({ reason: "DownloadOnly" });
    expect([await namespace.browserPods(".spec.nodeName"), await mountedClaims(namespace)]).toEqual([nodes[1], clone]);

    const near = "music-2025-01-01-00-00-00";
    await createClaim(namespace.name, near, { nodes: [nodes[0]] });
    await expect.poll(() => mountedClaims(namespace)).toBe(`music ${near}`);
    await namespace.waitUntilReady();
    expect(await namespace.condition("Degraded")).toMatchObject({ reason: "RestorePointLeftOut" });
  });
});

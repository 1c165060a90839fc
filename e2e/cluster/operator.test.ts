import { describe } from "vitest";
import { clone, nodes, test } from "./testing/namespace.ts";
import { signInStatus, startRestore } from "./testing/service.ts";
import { createClaim, onNode } from "./testing/storage.ts";

describe.concurrent("the operator", () => {
  test("follows the application to another node, and stays while it is away", async ({ namespace, expect }) => {
    await namespace.createMusicClaims();
    await namespace.startApplication("music", nodes[0]);
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    expect(await namespace.browserPods(".spec.nodeName")).toBe(nodes[0]);

    await namespace.kubectl("delete", "pod", "application");
    await namespace.startApplication("music", nodes[1]);
    await expect.poll(() => namespace.browserPods(".spec.nodeName")).toBe(nodes[1]);
    // One rollout for the move, and none for the time in between.
    const revision = ".metadata.annotations.deployment\\.kubernetes\\.io/revision";
    expect(await namespace.field("deployment/music-salvor", revision)).toBe("2");
  });

  test("beside an application that runs as root, gives files back to any owner", async ({ namespace, expect }) => {
    await namespace.kubectl(
      "label",
      "namespace",
      namespace.name,
      "--overwrite",
      "pod-security.kubernetes.io/enforce=baseline",
    );
    await createClaim(namespace.name, "music", { nodes });
    const script = "mkdir -m 2700 private; echo secret >private/key; chmod 400 private/key; chown -R 33:34 private";
    await createClaim(namespace.name, clone, { nodes, script });
    await namespace.startApplication("music", nodes[0], 0);
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    const password = await namespace.password();
    await expect.poll(() => signInStatus(namespace, password)).toBe(200);

    await startRestore(namespace);
    await expect
      .poll(() =>
        onNode(nodes[0], `${namespace.name}/music`, "stat -c '%u:%g %a' private private/key; cat private/key"),
      )
      .toBe("33:34 2700\n33:34 400\nsecret");
  });

  test("gives a deleted Secret a new password, and the pod with it", async ({ namespace, expect }) => {
    await namespace.createMusicClaims();
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    const before = await namespace.password();
    const pod = await namespace.browserPods(".metadata.name");

    await namespace.kubectl("delete", "secret", "music-salvor");
    await namespace.kubectl("wait", "--for=delete", `pod/${pod}`, "--timeout=2m");
    await namespace.waitUntilReady();
    const after = await namespace.password();
    await expect.poll(() => signInStatus(namespace, after)).toBe(200);
    expect(await signInStatus(namespace, before)).toBe(401);
  });

  test("brings the Secret back after it has lost every record of it", async ({ namespace, expect }) => {
    await namespace.createMusicClaims();
    await namespace.applyBrowser();
    await expect.poll(() => namespace.field("service/music-salvor", ".metadata.name")).not.toBe("");
    // A stalled FileBrowser has no Deployment, and its ConfigMap is not repaired.
    await namespace.applyBrowser("music", { volumes: [{ original: "absent" }] });
    await expect.poll(() => namespace.condition("Stalled")).toBeDefined();
    await namespace.kubectl("delete", "configmap", "music-salvor");
    await namespace.applyBrowser();
    await namespace.waitUntilReady();

    await namespace.kubectl("delete", "secret", "music-salvor");
    await expect.poll(() => namespace.field("secret/music-salvor", ".metadata.name")).toBe("music-salvor");
  });

  test("repairs objects that were edited or deleted, and keeps the password", async ({ namespace, expect }) => {
    await namespace.createMusicClaims();
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    const password = await namespace.password();

    const drifts = [
      ["service", ".spec.selector", "patch", "-p", '{"spec": {"selector": {"more": "labels"}}}'],
      ["service", ".metadata.labels", "label", "app.kubernetes.io/managed-by-"],
      ["service", ".spec.ports", "delete"],
      ["configmap", ".data", "patch", "-p", '{"data": {"config.yaml": "readOnly: true"}}'],
      ["configmap", ".metadata.ownerReferences", "delete"],
      ["deployment", ".spec.replicas", "scale", "--replicas=0"],
      ["deployment", ".spec.template", "delete"],
    ] as const;
    for (const [kind, path, verb, ...flags] of drifts) {
      const object = `${kind}/music-salvor`;
      const before = await namespace.field(object, path);
      await namespace.kubectl(verb, object, ...flags);
      await expect.poll(() => namespace.field(object, path), { message: `${verb} ${object}` }).toBe(before);
    }
    expect(await namespace.password()).toBe(password);
    await expect.poll(() => signInStatus(namespace, password)).toBe(200);
  });

  test("explains a missing claim, makes nothing, and goes on once it exists", async ({ namespace, expect }) => {
    await namespace.applyBrowser();
    await expect
      .poll(() => namespace.condition("Stalled"))
      .toMatchObject({
        reason: "ClaimNotFound",
        message: "Claim music does not exist in this namespace: create it, or correct its name in spec.volumes.",
      });
    expect(await namespace.objects()).toEqual([]);

    await createClaim(namespace.name, "music", { nodes });
    await expect.poll(() => namespace.condition("Reconciling")).toMatchObject({ reason: "NoRestorePoints" });
    await createClaim(namespace.name, clone, { nodes });
    await namespace.waitUntilReady();
    expect((await namespace.status()).conditions).toMatchObject([{ type: "Ready", status: "True" }]);
  });

  test("mounts a named clone, and lets go of it when it is deleted", async ({ namespace, expect }) => {
    const name = `1.${"long-".repeat(40)}name`;
    await createClaim(namespace.name, "monday", { nodes });
    await namespace.applyBrowser(name, { volumes: [{ restored: [{ claimName: "monday" }] }] });
    await namespace.waitUntilReady(name);
    const time = await namespace.field("persistentvolumeclaim/monday", ".metadata.creationTimestamp");
    expect((await namespace.status(name)).restorePoints).toEqual([{ claimName: "monday", time }]);

    await namespace.kubectl("delete", "persistentvolumeclaim", "monday", "--timeout=2m");
    await expect.poll(() => namespace.condition("Stalled", name)).toMatchObject({ reason: "ClaimNotFound" });
    expect(await namespace.browserPods(".metadata.name")).toBe("");
  });

  test.for([
    { kind: "Secret", create: ["secret", "generic", "music-salvor", "--from-literal=password=mine"] },
    { kind: "Service", create: ["service", "clusterip", "music-salvor", "--tcp=80"] },
  ])("leaves someone else's $kind of the same name alone", async ({ kind, create }, { namespace, expect }) => {
    const object = `${kind}/music-salvor`;
    await namespace.createMusicClaims();
    await namespace.kubectl("create", ...create);
    const version = await namespace.field(object, ".metadata.resourceVersion");

    await namespace.applyBrowser();
    await expect
      .poll(() => namespace.condition("Stalled"))
      .toMatchObject({ reason: "NameTaken", message: expect.stringContaining(`${kind} music-salvor`) });
    expect(await namespace.field(object, ".metadata.resourceVersion")).toBe(version);

    await namespace.kubectl("delete", object);
    await namespace.waitUntilReady();
  });
});

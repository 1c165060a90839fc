import { describe } from "vitest";
import { nodes, test } from "./testing/namespace.ts";
import { signIn, signInStatus } from "./testing/service.ts";
import { createClaim } from "./testing/storage.ts";

describe.concurrent("the operator", () => {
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

  test("says which Secret and key a bucket lacks, and serves it once they are there", async ({ namespace, expect }) => {
    // Nothing listens there: a server that is down keeps no pod from being ready.
    const store = { name: "archive", endpoint: "http://127.0.0.1:9", bucket: "archive", secretName: "keys" };
    await namespace.applyBrowser("music", { objectStores: [store] });
    await expect.poll(() => namespace.condition("Stalled")).toMatchObject({ reason: "SecretNotFound" });
    await namespace.kubectl("create", "secret", "generic", "keys", "--from-literal=AWS_ACCESS_KEY_ID=the-access-key");
    await expect
      .poll(() => namespace.condition("Stalled"))
      .toMatchObject({ reason: "SecretKeyNotFound", message: expect.stringContaining("AWS_SECRET_ACCESS_KEY") });
    await namespace.kubectl("patch", "secret", "keys", "-p", '{"stringData": {"AWS_SECRET_ACCESS_KEY": "the-secret"}}');
    await namespace.waitUntilReady();

    const call = await signIn(namespace);
    expect(await call("connections")).toMatchObject({
      connections: [{ accessKey: "the-access-key", source: "config", locations: ["archive"] }],
    });
    expect(await namespace.field("configmap/music-salvor", ".data")).not.toMatch(/the-access-key|the-secret/);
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
        message: "Claim music does not exist in this namespace: create it, or correct its name in the spec.",
      });
    expect(await namespace.objects()).toEqual([]);

    await createClaim(namespace.name, "music", { nodes });
    await namespace.waitUntilReady();
    expect(await namespace.condition("Stalled")).toBeUndefined();
    expect(await namespace.condition("Degraded")).toMatchObject({ reason: "NoRestorePoints" });
    expect(await namespace.kubectl("describe", "filebrowser/music")).toMatch(/Warning +ClaimNotFound.*Claim music/);
    expect(await namespace.kubectl("get", "filebrowsers")).toMatch(
      /READY .* URL +RESTORE POINTS +EXPIRES .*\nmusic +True/,
    );
    expect(await namespace.kubectl("explain", "filebrowser.spec.ttl")).toContain("How long the browser stays open");
  });

  test("explains a quota and a pod that no node has room for, and heals", async ({ namespace, expect }) => {
    const volumes = [{ original: "music" }];
    await namespace.createMusicClaims();
    await namespace.kubectl("create", "quota", "none", "--hard=pods=0");
    await namespace.kubectl("wait", "--for=jsonpath={.status.hard.pods}=0", "quota/none");
    await namespace.applyBrowser("music", { volumes, pod: { resources: { requests: { cpu: 5000 } } } });
    await expect
      .poll(() => namespace.condition("Stalled"))
      .toMatchObject({ reason: "QuotaExceeded", message: expect.stringContaining("exceeded quota: none") });

    await namespace.kubectl("delete", "quota", "none");
    await expect
      .poll(() => namespace.condition("Ready"))
      .toMatchObject({ reason: "Unschedulable", message: expect.stringContaining("Insufficient cpu") });
    await namespace.applyBrowser("music", { volumes });
    await namespace.waitUntilReady();
  });

  test("refuses at apply time what can never work", async ({ namespace, expect }) => {
    const volumes = [{ original: "music" }];
    const refusals = [
      [{ volumes: [{ restored: [{}] }] }, "name either a claimName or a snapshotName"],
      [{ volumes: [{ restored: [{ claimName: "a", snapshotName: "b" }] }] }, "name either"],
      [{ volumes: [{ original: "a", restored: [{ claimName: "a" }] }] }, "its own restore point"],
      [{ volumes: [{ original: "a", subPath: "x/../.." }] }, "relative path without"],
      [{ volumes: [{ original: "a", subPath: "/x" }] }, "relative path without"],
      [{ volumes, ttl: "soon" }, "spec.ttl"],
      [{ volumes, state: { claimName: "music" } }, "a claim of its own"],
      [{ volumes, expose: { type: "Route", className: "nginx" } }, "className is for an Ingress"],
      [{ volumes, expose: { type: "None", host: "a.example.com" } }, "no effect"],
    ] as const;
    for (const [spec, message] of refusals)
      await expect(namespace.applyBrowser("music", spec)).rejects.toThrow(message);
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

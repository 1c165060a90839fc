import { afterAll, beforeAll, describe } from "vitest";
import { createSnapshot, installApi, removeApi, snapshotTime, writeStatus } from "./testing/apis.ts";
import { clone, nodes, test } from "./testing/namespace.ts";
import { everything, signIn } from "./testing/service.ts";
import { createClaim, onNode, provisionClone } from "./testing/storage.ts";

beforeAll(() => installApi("volumesnapshots"));
afterAll(() => removeApi("volumesnapshots"));

const claims = (namespace) =>
  namespace.kubectl("get", "persistentvolumeclaims", "-o", "jsonpath={.items[*].metadata.name}");
const names = async (namespace) => (await namespace.status()).restorePoints?.map(({ claimName }) => claimName);

/** A browser with a restore under way that would take hours. */
async function withSlowJob(namespace, more = {}, { size = "50M", bytesPerSecond = 1000 } = {}) {
  await createClaim(namespace.name, "music", { nodes });
  await createClaim(namespace.name, clone, { nodes, script: `head -c ${size} /dev/urandom >film` });
  await namespace.startApplication("music", nodes[0]);
  await namespace.applyBrowser("music", { volumes: [{ original: "music" }], ...more });
  await namespace.waitUntilReady();
  const api = await signIn(namespace);
  const { id } = await api("jobs", { ...everything, bytesPerSecond });
  return { id, api, pod: await namespace.browserPods(".metadata.uid") };
}

describe.concurrent("the operator", () => {
  test("finds each kind of clone, newest first, and no other claim's", async ({ namespace, expect }) => {
    const labels = { "k10.kasten.io/cloned": "true" };
    const annotations = { "salvor.dev/clone-of": "music", "salvor.dev/backup-time": "2025-05-01T12:00:00+02:00" };
    const fromSnapshot = { apiGroup: "snapshot.storage.k8s.io", kind: "VolumeSnapshot", name: "daily" };
    await createSnapshot(namespace.name, "daily", { claimName: "music" });
    for (const [name, options] of [
      ["music", {}],
      ["music-archive", {}],
      ["music-archive-2025-05-28-09-20-09", { labels }],
      [clone, { labels }],
      ["by-hand", { annotations }],
      ["of-snapshot", { spec: { dataSource: fromSnapshot } }],
      ["of-claim", { spec: { dataSource: { kind: "PersistentVolumeClaim", name: "music" } } }],
    ] as const) {
      await createClaim(namespace.name, name, { nodes: [nodes[0]], ...options });
    }
    await namespace.applyBrowser();
    const created = await namespace.field("persistentvolumeclaim/of-claim", ".metadata.creationTimestamp");
    await expect
      .poll(async () => (await namespace.status()).restorePoints)
      .toEqual([
        { claimName: "of-claim", time: created },
        { claimName: clone, time: "2025-05-28T09:20:09Z" },
        { claimName: "of-snapshot", time: snapshotTime },
        { claimName: "by-hand", time: "2025-05-01T10:00:00Z" },
      ]);
  });

  test("clones a snapshot once it is ready, and removes only that claim when the ttl ends", async ({
    namespace,
    expect,
  }) => {
    const spec = { volumes: [{ original: "music", restored: [{ snapshotName: "daily" }, { claimName: clone }] }] };
    await namespace.createMusicClaims();
    await createSnapshot(namespace.name, "daily", { claimName: "music", ready: false });
    await namespace.applyBrowser("music", { ...spec, expose: { host: "music.example.com" } });
    await expect.poll(() => namespace.condition("Ready")).toMatchObject({ reason: "SnapshotNotReady" });

    await writeStatus(namespace.name, "volumesnapshot/daily", { readyToUse: true });
    await expect.poll(() => names(namespace)).toEqual([clone, expect.stringMatching(/^daily-.*-salvor$/)]);
    const [, made] = await names(namespace);
    expect(await namespace.field(`persistentvolumeclaim/${made}`, ".spec.dataSource.name")).toBe("daily");
    await provisionClone(namespace.name, made, { nodes });
    await namespace.waitUntilReady();
    const password = await namespace.password();

    await namespace.applyBrowser("music", { ...spec, expose: { host: "music.example.com" }, ttl: "1s" });
    await expect.poll(() => namespace.condition("Expired")).toMatchObject({ status: "True" });
    await expect.poll(() => namespace.kubectl("get", "pods,services,ingresses", "-o", "name")).toBe("");
    await expect.poll(() => claims(namespace)).toBe(`music ${clone}`);

    await namespace.applyBrowser("music", { ...spec, ttl: "1h" });
    await expect.poll(() => claims(namespace)).toBe(`${made} music ${clone}`);
    expect([await namespace.condition("Expired"), await namespace.password()]).toEqual([undefined, password]);
    await namespace.kubectl("delete", "filebrowser", "music");
    await expect.poll(() => claims(namespace)).toBe(`music ${clone}`);
  });

  test("lets a later clone join, but not under a running job", async ({ namespace, expect }) => {
    const { id, api, pod } = await withSlowJob(namespace);
    const later = "music-2025-06-01-00-00-00";
    await createClaim(namespace.name, later, { nodes });
    await expect.poll(() => namespace.condition("Reconciling")).toMatchObject({ reason: "WaitingForJob" });
    expect([await namespace.browserPods(".metadata.uid"), await names(namespace)]).toEqual([pod, [clone]]);
    expect(await api(`jobs/${id}`)).toMatchObject({ state: "running" });

    await api(`jobs/${id}/cancel`, {});
    await expect.poll(() => names(namespace)).toEqual([later, clone]);
    await namespace.waitUntilReady();
    expect((await (await signIn(namespace))("locations")).locations).toHaveLength(3);
  });

  test("waits for a running job when the ttl ends", async ({ namespace, expect }) => {
    const { id, api, pod } = await withSlowJob(namespace);
    await namespace.applyBrowser("music", { volumes: [{ original: "music" }], ttl: "1s" });
    await expect.poll(() => namespace.condition("Reconciling")).toMatchObject({ reason: "WaitingForJob" });
    expect([await namespace.browserPods(".metadata.uid"), await namespace.condition("Expired")]).toEqual([
      pod,
      undefined,
    ]);
    await api(`jobs/${id}/cancel`, {});
    await expect.poll(() => namespace.condition("Expired")).toMatchObject({ status: "True" });
  });

  test("has the job resume when the browser is killed in mid-restore", async ({ namespace, expect }) => {
    const { id } = await withSlowJob(namespace, {}, { size: "2M", bytesPerSecond: 150_000 });
    await namespace.kubectl(
      "delete",
      "pods",
      "-l",
      "app.kubernetes.io/component=browser",
      "--grace-period=0",
      "--force",
    );
    const digest = (claim) => onNode(nodes[0], `${namespace.name}/${claim}`, "sha256sum <film");
    await expect.poll(() => digest("music")).toBe(await digest(clone));
    const api = await signIn(namespace);
    await expect.poll(() => api(`jobs/${id}`)).toMatchObject({ state: "done", restored: 1 });
    expect(await onNode(nodes[0], `${namespace.name}/music`, `cat .salvor/${id}/job`)).toContain('"resumes":1');
  });

  test("serves several volumes, folders of one claim among them, and keeps its state", async ({
    namespace,
    expect,
  }) => {
    const script = "mkdir -p a b/deep; touch a/one b/deep/two hidden; chown -R 1000:1000 .";
    for (const name of ["music", clone, "photos", "state"]) await createClaim(namespace.name, name, { nodes, script });
    await namespace.startApplication("music", nodes[0]);
    const volumes = [
      { original: "music", subPath: "a" },
      { original: "music", subPath: "./b/deep/" },
      { restored: [{ claimName: "photos" }] },
    ];
    await namespace.applyBrowser("music", { volumes, state: { claimName: "state" } });
    await namespace.waitUntilReady();
    const api = await signIn(namespace);
    const list = async (id) => (await api(`locations/${id}/entries`)).entries.map(({ name }) => name).join();
    const ids = ["original", "restored", "original-2", "restored-2", "restored-3"];
    expect(await Promise.all(ids.map(list))).toEqual(["one", "one", "two", "two", "a,b,hidden"]);

    await namespace.kubectl("delete", "pods", "-l", "app.kubernetes.io/component=browser");
    await expect.poll(() => list("original")).toBe("one");
  });

  test("opens a browser for a new clone in a labelled namespace, once", async ({ namespace, expect }) => {
    const browsers = () => namespace.kubectl("get", "filebrowsers", "-o", "jsonpath={.items[*].metadata.name}");
    await namespace.kubectl("label", "namespace", namespace.name, "salvor.dev/auto-open=true");
    await namespace.createMusicClaims();
    await expect.poll(browsers).toBe("music");
    expect(await namespace.field("filebrowser/music", ".spec")).toBe('{"ttl":"24h","volumes":[{"original":"music"}]}');

    await namespace.kubectl("delete", "filebrowser", "music");
    for (const name of ["photos", "photos-2025-01-01-00-00-00"]) await createClaim(namespace.name, name, { nodes });
    await expect.poll(browsers).toBe("photos");

    await createClaim(namespace.name, "photos-2025-01-02-00-00-00", { nodes });
    await expect.poll(() => namespace.field("filebrowser/photos", ".metadata.annotations")).toContain("opened-at");
    expect(await browsers()).toBe("photos");
  });
});

/** The backup tools are not run. Each test plays one, and runs the hook as its manifest has it. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe } from "vitest";
import { parseAllDocuments } from "yaml";
import manifest from "../../package.json" with { type: "json" };
import { createSnapshot, installApi, removeApi } from "./testing/apis.ts";
import { apply, image, kubectl, projectRoot } from "./testing/kubectl.ts";
import { clone, Namespace, nodes, test } from "./testing/namespace.ts";
import { createClaim, provisionClone } from "./testing/storage.ts";

const k8up = { apiVersion: "k8up.io/v1", kind: "Restore" };
const volsync = { apiVersion: "volsync.backube/v1alpha1", kind: "ReplicationDestination" };

const standIns = [k8up, volsync].map(({ apiVersion, kind }) => {
  const [group, name] = apiVersion.split("/");
  const plural = `${kind.toLowerCase()}s`;
  const schema = { openAPIV3Schema: { type: "object", "x-kubernetes-preserve-unknown-fields": true } };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${group}` },
    spec: {
      group,
      scope: "Namespaced",
      names: { kind, plural },
      versions: [{ name, served: true, storage: true, schema }],
    },
  };
});
const standInNames = standIns.map(({ metadata }) => `crd/${metadata.name}`);

beforeAll(async () => {
  await Promise.all([installApi("volumesnapshots"), apply(...standIns)]);
  await kubectl(["wait", "--for=condition=Established", ...standInNames]);
});
afterAll(() => Promise.all([removeApi("volumesnapshots"), kubectl(["delete", ...standInNames])]));

function readHook(tool: string, replacements: Record<string, string> = {}) {
  let text = readFileSync(join(projectRoot, `manifests/hooks/${tool}.yaml`), "utf8");
  for (const [from, to] of Object.entries({ [`salvor:${manifest.version}`]: image, ...replacements })) {
    text = text.replaceAll(from, to);
  }
  return parseAllDocuments(text).map((document) => document.toJS());
}

async function startJob(namespace: Namespace, tool: string): Promise<void> {
  await namespace.kubectl("delete", "job", `salvor-${tool}`, "--ignore-not-found", "--cascade=foreground");
  await apply(
    ...readHook(tool).map((each) => ({ ...each, metadata: { ...each.metadata, namespace: namespace.name } })),
  );
}

function logOf(namespace: Namespace, tool: string): Promise<string> {
  return namespace.kubectl("logs", "-l", `job-name=salvor-${tool}`, "--tail=-1").catch(() => "");
}

async function finishJob(namespace: Namespace, tool: string): Promise<string> {
  await namespace
    .kubectl("wait", "--for=condition=Complete", `job/salvor-${tool}`, "--timeout=2m")
    .catch(async (error) => {
      throw new Error(await logOf(namespace, tool), { cause: error });
    });
  return logOf(namespace, tool);
}

async function browsers(namespace: Namespace) {
  const { items } = JSON.parse(await namespace.kubectl("get", "filebrowsers", "-o", "json"));
  return items.map(({ metadata: { name, uid, generation }, spec }) => ({
    name,
    uid,
    generation,
    volumes: spec.volumes,
  }));
}

function mayReadSecrets(namespace: Namespace, account: string): Promise<string> {
  const asking = namespace.kubectl("auth", "can-i", "get", "secrets", `--as=system:serviceaccount:${account}`);
  return asking.catch((error) => error.stdout.trim());
}

/** Lets a started Job finish, runs it again, and checks what every one of them promises. */
async function expectOpenedOnce(namespace: Namespace, tool: string, volume: object, expect): Promise<void> {
  const log = await finishJob(namespace, tool);
  const first = await browsers(namespace);
  expect(first.map(({ name, volumes }) => ({ name, volumes }))).toEqual([{ name: "music", volumes: [volume] }]);
  expect(await namespace.status()).toMatchObject({ restorePointCount: 1 });
  expect(log).toContain((await namespace.status()).url);
  expect(log).not.toContain(await namespace.password());
  expect(await mayReadSecrets(namespace, `${namespace.name}:salvor-${tool}`)).toBe("no");

  await startJob(namespace, tool);
  expect(await finishJob(namespace, tool)).toContain("Using FileBrowser music");
  expect(await browsers(namespace)).toEqual(first);
}

describe.concurrent("a hook that runs twice opens one browser", () => {
  test("for Kasten's clones, and none without them", async ({ namespace, expect, onTestFinished }) => {
    const kasten = new Namespace();
    await kasten.create();
    const [blueprint, ...rbac] = readHook("kasten", {
      "kasten-io": kasten.name,
      "{{ .Namespace.Name }}": namespace.name,
    });
    await apply(...rbac);
    onTestFinished(async () => {
      await kubectl(["delete", "clusterrole,clusterrolebinding", "salvor-kasten"]);
      await kubectl(["delete", "namespace", kasten.name, "--wait=false"]);
    });

    // The pod that Kanister's KubeTask makes.
    const { args } = blueprint.actions.open.phases[0];
    const runTask = async (name: string): Promise<string> => {
      const containers = [{ image: args.image, command: args.command, ...args.podOverride.containers[0] }];
      const spec = { restartPolicy: "Never", ...args.podOverride, containers };
      await apply({ apiVersion: "v1", kind: "Pod", metadata: { namespace: args.namespace, name }, spec });
      await expect.poll(() => kasten.field(`pod/${name}`, ".status.phase")).toMatch(/Succeeded|Failed/);
      const log = await kasten.kubectl("logs", name);
      expect(await kasten.field(`pod/${name}`, ".status.phase"), log).toBe("Succeeded");
      return log;
    };

    await Promise.all(["music", "music-archive"].map((name) => createClaim(namespace.name, name, { nodes })));
    expect(await runTask("no-clones")).toContain("nothing to open");
    await createClaim(namespace.name, clone, { nodes, labels: { "k10.kasten.io/cloned": "true" } });
    await runTask("first");
    const first = await browsers(namespace);
    expect(first).toMatchObject([{ name: "music", volumes: [{ original: "music" }] }]);
    await namespace.waitUntilReady();
    expect((await namespace.status()).restorePoints).toMatchObject([{ claimName: clone }]);

    expect(await runTask("second")).not.toContain(await namespace.password());
    expect(await browsers(namespace)).toEqual(first);
    expect(await mayReadSecrets(namespace, `${kasten.name}:salvor-kasten`)).toBe("no");
  });

  test("for the claims that Velero restored into another namespace", async ({ namespace, expect }) => {
    const labels = { "velero.io/backup-name": "nightly", "velero.io/restore-name": "nightly-20250528092009" };
    await createClaim(namespace.name, "music", { nodes, labels });
    await createClaim(namespace.name, "unrelated", { nodes });
    await startJob(namespace, "velero");
    await expectOpenedOnce(namespace, "velero", { restored: [{ claimName: "music" }] }, expect);
  });

  test("for a K8up Restore, once it has succeeded", async ({ namespace, expect }) => {
    await Promise.all(["music", "music-restored"].map((name) => createClaim(namespace.name, name, { nodes })));
    const report = (type: string, reason: string, message: string) =>
      apply({
        ...k8up,
        metadata: { namespace: namespace.name, name: "music-restore" },
        spec: { restoreMethod: { folder: { claimName: "music-restored" } } },
        status: { conditions: [{ type, status: "True", reason, message }] },
      });
    await report("Progressing", "Started", "running");
    await startJob(namespace, "k8up");
    await expect.poll(() => logOf(namespace, "k8up")).toContain("has not finished");
    await report("Completed", "Failed", "no such snapshot");
    await expect.poll(() => logOf(namespace, "k8up")).toContain("failed (no such snapshot)");
    expect(await browsers(namespace)).toEqual([]);

    await report("Completed", "Succeeded", "done");
    await startJob(namespace, "k8up");
    await expectOpenedOnce(
      namespace,
      "k8up",
      { original: "music", restored: [{ claimName: "music-restored" }] },
      expect,
    );
  });

  test("for VolSync's latest image, once it is that of the present trigger", async ({ namespace, expect }) => {
    const claimName = "volsync-music-restore-dest";
    const snapshotName = `${claimName}-20250528092009`;
    await Promise.all(["music", claimName].map((name) => createClaim(namespace.name, name, { nodes })));
    const report = (lastManualSync: string, name: string) =>
      apply({
        ...volsync,
        metadata: { namespace: namespace.name, name: "music-restore" },
        spec: { trigger: { manual: "second" }, restic: { repository: "music-restic", copyMethod: "Snapshot" } },
        status: { lastManualSync, latestImage: { apiGroup: "snapshot.storage.k8s.io", kind: "VolumeSnapshot", name } },
      });
    await report("first", `${claimName}-20250527092009`);
    await startJob(namespace, "volsync");
    await expect.poll(() => logOf(namespace, "volsync")).toContain("has not finished");
    expect(await browsers(namespace)).toEqual([]);

    await createSnapshot(namespace.name, snapshotName, { claimName, ready: true });
    await report("second", snapshotName);
    const cloneName = () =>
      namespace.field("pvc", `.items[?(@.spec.dataSource.name=="${snapshotName}")].metadata.name`);
    await expect.poll(cloneName).not.toBe("");
    await provisionClone(namespace.name, await cloneName(), { nodes });
    await expectOpenedOnce(namespace, "volsync", { original: "music", restored: [{ snapshotName }] }, expect);
  });
});

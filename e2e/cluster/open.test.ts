import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe } from "vitest";
import { apply, environment, kubectl, projectRoot } from "./testing/kubectl.ts";
import { clone, type Namespace, nodes, test } from "./testing/namespace.ts";
import { createClaim, onNode } from "./testing/storage.ts";

/** Starts the command with no kubectl on its PATH. */
function open(...args: string[]) {
  const child = spawn(process.execPath, [join(projectRoot, "cli/main.ts"), "open", ...args], {
    env: { KUBECONFIG: environment.KUBECONFIG },
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].on("data", (chunk) => {
      output[stream] += chunk;
    });
  }
  return {
    output,
    ended: once(child, "close").then(([status]) => ({ status, ...output })),
    field: (label: string) => new RegExp(`^${label}: +(.+)$`, "m").exec(output.stdout)?.[1],
    interrupt: () => child.kill("SIGINT"),
    [Symbol.dispose]: () => void child.kill("SIGKILL"),
  };
}

/** A kubeconfig whose context names the namespace, for a service account with only these rules. */
async function kubeconfigWith(namespace: Namespace, name: string, rules: object[], folder: string): Promise<string> {
  const metadata = { namespace: namespace.name, name };
  await apply({ apiVersion: "rbac.authorization.k8s.io/v1", kind: "Role", metadata, rules });
  await namespace.kubectl("create", "serviceaccount", name);
  await namespace.kubectl("create", "rolebinding", name, "--role", name, `--serviceaccount=${namespace.name}:${name}`);
  const { clusters } = JSON.parse(await kubectl(["config", "view", "--minify", "--flatten", "-o", "json"]));
  const kubeconfig = {
    clusters,
    users: [{ name, user: { token: await namespace.kubectl("create", "token", name) } }],
    contexts: [{ name, context: { cluster: clusters[0].name, user: name, namespace: namespace.name } }],
    "current-context": name,
  };
  await writeFile(join(folder, name), JSON.stringify(kubeconfig));
  return join(folder, name);
}

const toApply = [
  { apiGroups: [""], resources: ["persistentvolumeclaims"], verbs: ["list"] },
  { apiGroups: ["salvor.dev"], resources: ["filebrowsers"], verbs: ["get", "list", "create", "patch"] },
];
const toGetIn = [
  { apiGroups: [""], resources: ["secrets", "services"], verbs: ["get"] },
  { apiGroups: [""], resources: ["pods"], verbs: ["list"] },
  { apiGroups: [""], resources: ["pods/portforward"], verbs: ["get", "create"] },
];

describe.concurrent("salvor open", () => {
  test("its link carries parallel, large and endless answers, and outlives the pod", async ({
    namespace,
    expect,
    onTestFinished,
  }) => {
    const folder = await mkdtemp(join(tmpdir(), "salvor-open-"));
    onTestFinished(() => rm(folder, { recursive: true }));
    const [node] = nodes;
    await createClaim(namespace.name, "music", { nodes: [node], script: "chmod 777 ." });
    await createClaim(namespace.name, clone, { nodes: [node], script: "head -c 100000000 /dev/urandom >film; : >new" });
    const [checksum] = (await onNode(node, `${namespace.name}/${clone}`, "sha256sum film")).split(" ");

    using command = open(
      "music",
      "--kubeconfig",
      await kubeconfigWith(namespace, "user", [...toApply, ...toGetIn], folder),
    );
    await expect.poll(() => command.output.stderr).toContain("Ctrl-C");
    expect(command.field("Link")).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect(await namespace.field("filebrowser/music", ".spec.ttl")).toBe("24h");
    const api = `${command.field("Link")}/api/v1`;
    const post = (path: string, body: object, more = {}) =>
      fetch(`${api}/${path}`, {
        method: "POST",
        headers: { "content-type": "application/json", connection: "close", ...more },
        body: JSON.stringify(body),
      });
    const signIn = () => post("login", { username: command.field("Username"), password: command.field("Password") });
    const headers = { authorization: `Bearer ${(await (await signIn()).json()).token}`, connection: "close" };

    const events = await fetch(`${api}/events`, { headers });
    const answers = Array.from({ length: 40 }, async () => (await fetch(`${api}/locations`, { headers })).json());
    for (const answer of await Promise.all(answers)) expect(answer.locations).toHaveLength(2);
    const hash = createHash("sha256");
    const film = await fetch(`${api}/locations/restored/content?path=film`, { headers });
    for await (const chunk of film.body) hash.update(chunk);
    expect(hash.digest("hex")).toBe(checksum);

    const job = await (
      await post("jobs", { kind: "restore", from: "restored", to: "original", paths: ["new"] }, headers)
    ).json();
    let heard = "";
    for await (const text of events.body.pipeThrough(new TextDecoderStream())) {
      heard += text;
      if (heard.includes('"done"')) break;
    }
    expect(heard).toContain(job.id);

    await namespace.kubectl("delete", "pods", "-l", "app.kubernetes.io/component=browser", "--wait=false");
    expect((await signIn()).status).toBe(200);
    command.interrupt();
    expect(await command.ended).toMatchObject({ status: 0 });
    expect(command.output.stderr).not.toContain(command.field("Password"));
  });

  test("it reopens an expired FileBrowser that covers the claim, and keeps its spec", async ({ namespace, expect }) => {
    await namespace.createMusicClaims();
    const spec = { volumes: [{ original: "music", restored: [{ claimName: clone }] }], access: { readOnly: true } };
    await namespace.applyBrowser("mine", { ...spec, ttl: "1s" });
    await namespace.kubectl("wait", "--for=condition=Expired", "filebrowser/mine", "--timeout=2m");

    using command = open("music", "-n", namespace.name, "--ttl", "1h", "--no-forward");
    expect(await command.ended).toMatchObject({ status: 0 });
    expect(command.field("FileBrowser")).toBe("mine");
    expect(command.field("Password")).toBe(await namespace.password("mine"));
    expect(command.field("Forward")).toContain("port-forward");
    expect(JSON.parse(await namespace.field("filebrowser/mine", ".spec"))).toMatchObject({ ...spec, ttl: "1h" });

    const before = await namespace.field("filebrowser/mine", ".metadata.generation");
    using again = open("music", "-n", namespace.name, "--no-forward", "--no-password");
    expect(await again.ended).toMatchObject({ status: 0, stdout: expect.not.stringContaining("Password") });
    expect(Date.parse(again.field("Expires"))).toBeGreaterThan(Date.parse(command.field("Expires")));
    expect(await namespace.field("filebrowser/mine", ".metadata.generation")).toBe(before);
  });

  test("it prints no password where only a proxy signs people in", async ({ namespace, expect }) => {
    await namespace.createMusicClaims();
    const proxy = { podLabels: { app: "proxy" } };
    const access = { mode: "Proxy", trustedProxies: ["127.0.0.1"], proxy, defaultRole: "viewer" };
    await namespace.applyBrowser("mine", { volumes: [{ original: "music" }], access });
    using command = open("music", "-n", namespace.name, "--no-forward");
    expect(await command.ended).toMatchObject({ status: 0, stdout: expect.not.stringContaining("Password") });
    expect(command.field("FileBrowser")).toBe("mine");
  });

  test("runs at once share one FileBrowser, and leave a namesake alone", async ({ namespace, expect }) => {
    await namespace.createMusicClaims();
    await namespace.applyBrowser("music", { volumes: [{ original: "films" }] });
    const runs = [["music"], ["--all-clones"]].map((what) => open(...what, "-n", namespace.name, "--no-wait").ended);
    for (const ended of await Promise.all(runs)) {
      expect(ended).toMatchObject({ status: 0, stdout: "FileBrowser: music-2\n" });
    }
    expect(await namespace.field("filebrowsers", ".items[*].spec.volumes[*].original")).toBe("films music");
  });

  test("a stalled FileBrowser ends it with the operator's message", async ({ namespace, expect }) => {
    const spec = { accessModes: ["ReadWriteOnce"], volumeMode: "Block", resources: { requests: { storage: "1Gi" } } };
    const metadata = { namespace: namespace.name, name: "disk" };
    await apply({ apiVersion: "v1", kind: "PersistentVolumeClaim", metadata, spec });
    using command = open("disk", "-n", namespace.name);
    const { status, stdout, stderr } = await command.ended;
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
    expect(stderr).toContain(`cannot open: ${(await namespace.condition("Stalled", "disk")).message}\n`);
  });

  test("bad input gets one sentence and changes nothing", async ({ namespace, expect, onTestFinished }) => {
    const folder = await mkdtemp(join(tmpdir(), "salvor-open-"));
    onTestFinished(() => rm(folder, { recursive: true }));
    await namespace.createMusicClaims();
    await using busy = createServer().listen(0, "127.0.0.1");
    await once(busy, "listening");
    const asUser = async (name, rules) => [
      "music",
      "--kubeconfig",
      await kubeconfigWith(namespace, name, rules, folder),
    ];

    for (const [args, message] of [
      [["musik"], `has no claim musik, only music, ${clone}.`],
      [[clone], "is a clone of music"],
      [["--selector", "app=none"], "has no claim that matches app=none"],
      [["music", "--port", String(busy.address().port)], "is in use"],
      [await asUser("nobody", []), "You may not list filebrowsers"],
      [await asUser("hook", toApply), "You may not get secrets"],
    ]) {
      using command = open(...args, "-n", namespace.name);
      expect(await command.ended).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(/^salvor: .+\.\n$/) });
      expect(command.output.stderr).toContain(message);
    }
    expect(await namespace.kubectl("get", "filebrowsers", "-o", "name")).toBe("");
  });
});

import { afterAll, beforeAll, describe, onTestFinished, vi } from "vitest";
import { apply, image, kubectl, operatorNamespace, testLabels } from "./testing/kubectl.ts";
import { clone, type Namespace, nodes, test } from "./testing/namespace.ts";
import { everything, signIn } from "./testing/service.ts";
import { createClaim, onNode } from "./testing/storage.ts";

const name = "salvor-test-fs-group";
const assigned = "1000680000";
const untouched = "1000 755\n1000 600";

/** Stands in for OpenShift's restricted-v2: in a namespace with this label, a pod without an fsGroup is given one. */
beforeAll(async () => {
  const common = { apiVersion: "admissionregistration.k8s.io/v1", metadata: { name, labels: testLabels } };
  const expression = `Object{spec: Object.spec{securityContext: Object.spec.securityContext{fsGroup: ${assigned}}}}`;
  await apply(
    {
      ...common,
      kind: "MutatingAdmissionPolicy",
      spec: {
        matchConstraints: {
          namespaceSelector: { matchLabels: { [name]: "true" } },
          resourceRules: [{ apiGroups: [""], apiVersions: ["v1"], operations: ["CREATE"], resources: ["pods"] }],
        },
        matchConditions: [{ name: "has-none", expression: "!object.spec.?securityContext.?fsGroup.hasValue()" }],
        mutations: [{ patchType: "ApplyConfiguration", applyConfiguration: { expression } }],
        reinvocationPolicy: "Never",
      },
    },
    { ...common, kind: "MutatingAdmissionPolicyBinding", spec: { policyName: name } },
  );
});

afterAll(() => kubectl(["delete", "mutatingadmissionpolicy,mutatingadmissionpolicybinding", name]));

/** The API server takes a moment to follow a policy or a label, so this waits until a pod shows it. */
async function assignFsGroup(namespace: Namespace, isOn: boolean): Promise<void> {
  await namespace.allowRoot();
  await kubectl(["label", "namespace", namespace.name, "--overwrite", `${name}=${isOn}`]);
  const trial = ["run", "trial", `--image=${image}`, "--dry-run=server", "-ojsonpath={.spec.securityContext.fsGroup}"];
  // kubectl prints a number of this size as 1.00068e+09.
  const isFollowed = async () => Number(await namespace.kubectl(...trial)) === (isOn ? Number(assigned) : 0);
  await vi.waitUntil(isFollowed, { timeout: 60_000, interval: 500 });
}

/**
 * The kubelet re-owns a `local` volume only where no other pod has it mounted, while a CSI volume is re-owned for each
 * pod. So the clone draws the browser to the second node, and it is there that the original's files are looked at.
 */
async function createClaims(namespace: Namespace, { withClone = true } = {}): Promise<void> {
  const script = "echo la >kept; chmod 755 .; chmod 600 kept; chown -R 1000:1000 .";
  await createClaim(namespace.name, "music", { nodes, script, spec: { accessModes: ["ReadWriteMany"] } });
  if (withClone) await createClaim(namespace.name, clone, { nodes: [nodes[1]], script: "echo la >lost" });
}

const groupsAndModes = (namespace: Namespace) => onNode(nodes[1], `${namespace.name}/music`, "stat -c '%g %a' . kept");
const mountedClaims = (namespace: Namespace) =>
  namespace.browserPods(".spec.volumes[*].persistentVolumeClaim.claimName");

describe.concurrent("where admission gives pods an fsGroup, the browser", () => {
  test("offers only downloads beside an application without one, until it is exempt", async ({ namespace, expect }) => {
    await createClaims(namespace);
    await namespace.startApplication("music", nodes[0]);
    await assignFsGroup(namespace, true);
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    expect(await groupsAndModes(namespace)).toBe(untouched);
    expect(await namespace.condition("Degraded")).toMatchObject({
      reason: "DownloadOnly",
      message: expect.stringMatching(`fsGroup ${assigned}.*delete deployment music-salvor`),
    });
    expect(await (await signIn(namespace))("locations")).toMatchObject({
      locations: [{ name: clone, whyNoOriginal: expect.stringContaining(`fsGroup ${assigned}`) }],
    });

    await assignFsGroup(namespace, false);
    await namespace.kubectl("delete", "deployment", "music-salvor");
    await expect.poll(() => mountedClaims(namespace)).toBe(`music ${clone}`);
    await expect.poll(() => namespace.browserPods(".status.phase")).toBe("Running");
    expect(await groupsAndModes(namespace)).toBe(untouched);
  });

  test("stops a later pod when the policy comes after the first", async ({ namespace, expect }) => {
    await createClaims(namespace);
    await namespace.startApplication("music", nodes[0]);
    await namespace.applyBrowser();
    await namespace.waitUntilReady();
    expect(await mountedClaims(namespace)).toBe(`music ${clone}`);

    await assignFsGroup(namespace, true);
    await namespace.kubectl("delete", "pods", "-l", "app.kubernetes.io/component=browser");
    await expect.poll(() => mountedClaims(namespace)).toBe(clone);
    await expect.poll(() => namespace.browserPods(".status.phase")).toBe("Running");
    expect(await groupsAndModes(namespace)).toBe(untouched);
  });

  test("waits for an unknown application, and restores once that has the same fsGroup", async ({
    namespace,
    expect,
  }) => {
    await createClaims(namespace, { withClone: false });
    await assignFsGroup(namespace, true);
    await namespace.applyBrowser();
    await expect.poll(() => namespace.condition("Stalled")).toMatchObject({ reason: "UnsafeMount" });
    const held = await namespace.browserPods(".metadata.uid");
    expect(await groupsAndModes(namespace)).toBe(untouched);
    expect([await namespace.browserPods(".metadata.uid"), await namespace.browserPods(".spec.nodeName")]).toEqual([
      held,
      "",
    ]);

    // The application's own pod does re-own the volume, which shows that the browser's would have.
    await namespace.startApplication("music", nodes[1]);
    expect(await groupsAndModes(namespace)).toBe(`${assigned} 2775\n${assigned} 660`);
    await createClaim(namespace.name, clone, { nodes: [nodes[1]], script: "echo la >lost" });
    await expect.poll(() => mountedClaims(namespace)).toBe(`music ${clone}`);
    await expect.poll(() => namespace.browserPods(".status.phase")).toBe("Running");
    await namespace.waitUntilReady();
    await (await signIn(namespace))("jobs", { ...everything, paths: ["lost"] });
    await expect.poll(() => namespace.inApplication("cat lost")).toBe("la");
  });
});

/** Takes away the one right that a role of version 0.1 lacks, until the test ends. */
async function forbidPatchingPods(): Promise<void> {
  const rules = JSON.parse(await kubectl(["get", "clusterrole", "salvor", "-ojsonpath={.rules}"]));
  const setRules = async (value: object[]): Promise<void> => {
    await kubectl(["patch", "clusterrole", "salvor", "--field-manager=helm", "-p", JSON.stringify({ rules: value })]);
    // A new operator asks for its rights at once.
    await kubectl(["-n", operatorNamespace, "delete", "pods", "-l", "app.kubernetes.io/component=operator"]);
  };
  onTestFinished(() => setRules(rules));
  await setRules(rules.filter(({ resources, verbs }) => `${resources} ${verbs}` !== "pods patch"));
}

test("without the right to lift a gate, the operator tries a pod before it mounts an original", async ({
  namespace,
  expect,
}) => {
  await forbidPatchingPods();
  await createClaims(namespace);
  await namespace.startApplication("music", nodes[0]);
  await assignFsGroup(namespace, true);
  await namespace.applyBrowser();
  await namespace.waitUntilReady();
  expect([await mountedClaims(namespace), await groupsAndModes(namespace)]).toEqual([clone, untouched]);
  expect(await namespace.condition("Degraded")).toMatchObject({ reason: "DownloadOnly" });

  await assignFsGroup(namespace, false);
  await namespace.kubectl("delete", "deployment", "music-salvor");
  await expect.poll(() => mountedClaims(namespace)).toBe(`music ${clone}`);
  await expect.poll(() => namespace.browserPods(".status.phase")).toBe("Running");
  expect(await namespace.field("deployment/music-salvor", ".spec.template.spec.schedulingGates")).toBe("");
  expect(await groupsAndModes(namespace)).toBe(untouched);
});

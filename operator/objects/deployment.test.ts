import type { V1PodTemplateSpec } from "@kubernetes/client-node";
import { expect, test } from "vitest";
import type { Facts } from "../observe.ts";
import { browser, claim, cloneName, image, planOf, pod } from "../testing/objects.ts";
import { buildDeployment } from "./deployment.ts";

function template(more: Partial<Facts> = {}, secretUid = "first"): V1PodTemplateSpec | undefined {
  return buildDeployment(planOf(more), image, { secretUid }).spec?.template;
}

test("the original is writable, and the clone is read-only at its mount and not at its claim", () => {
  const spec = template()?.spec;
  expect(spec?.containers[0]?.volumeMounts?.slice(2)).toEqual([
    { name: expect.stringMatching(/^original-/), mountPath: "/volumes/music", readOnly: false },
    { name: expect.stringMatching(/^restored-/), mountPath: `/volumes/${cloneName}`, readOnly: true },
  ]);
  expect(spec?.volumes?.slice(2)).toEqual([
    { name: expect.stringMatching(/^original-/), persistentVolumeClaim: { claimName: "music" } },
    { name: expect.stringMatching(/^restored-/), persistentVolumeClaim: { claimName: cloneName } },
  ]);
});

test("the scheduler puts the pod on the application's node, with the application's tolerations", () => {
  const tolerations = [{ key: "storage", operator: "Exists" }];
  const spec = template({ pods: [pod({ spec: { tolerations } })] })?.spec;
  expect(spec).not.toHaveProperty("nodeName");
  expect(spec?.tolerations).toEqual(tolerations);
  expect(spec?.affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution?.nodeSelectorTerms).toEqual([
    { matchFields: [{ key: "metadata.name", operator: "In", values: ["node1"] }] },
  ]);
});

test("without an application, any node will do", () => {
  expect(template({ pods: [] })?.spec).toMatchObject({ affinity: undefined });
});

test("the pod gets its password from the Secret, and nothing else from the cluster", () => {
  const secretKeyRef = { name: "music-salvor", key: "password" };
  expect(template()?.spec).toMatchObject({
    automountServiceAccountToken: false,
    enableServiceLinks: false,
    containers: [{ env: [{ name: "SALVOR_PASSWORD", valueFrom: { secretKeyRef } }] }],
  });
});

test("a new Secret or a new config replaces the pod, and the order of the claims does not", () => {
  const claims = [claim("music"), claim(cloneName), claim("music-2025-05-29-00-00-00")];
  expect(template({}, "second")?.metadata).not.toEqual(template()?.metadata);
  expect(template({ claims })?.metadata).not.toEqual(template()?.metadata);
  expect(template({ claims: claims.toReversed() })).toEqual(template({ claims }));
});

test("a read-only browser mounts its original read-only", () => {
  const mounts = template({ browser: browser({ access: { readOnly: true } }) })?.spec?.containers[0]?.volumeMounts;
  expect(mounts?.filter(({ readOnly }) => !readOnly)).toEqual([{ name: "tmp", mountPath: "/tmp" }]);
});

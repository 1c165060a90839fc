/** install.yaml is the chart with its default values, for those without Helm. A cluster test holds the two equal. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { V1ClusterRole, V1ClusterRoleBinding, V1Deployment } from "@kubernetes/client-node";
import { parse } from "yaml";
import { z } from "zod";
import { permissions } from "../../operator/permissions.ts";
import manifest from "../../package.json" with { type: "json" };
import { customResourceDefinition } from "./crd.ts";
import { type GeneratedFile, projectRoot, yamlFile } from "./generated-file.ts";

const name = "salvor";
const namespace = "salvor-system";
const rbac = "rbac.authorization.k8s.io";
const labels = {
  "app.kubernetes.io/name": "salvor",
  "app.kubernetes.io/component": "operator",
  "app.kubernetes.io/instance": name,
};

const Values = z.object({
  image: z.object({ repository: z.string(), pullPolicy: z.string() }),
  resources: z.record(z.string(), z.record(z.string(), z.string())),
});

export function installFiles(): GeneratedFile[] {
  const values = Values.parse(parse(readFileSync(join(projectRoot, "charts/salvor/values.yaml"), "utf8")));
  const { description, version } = manifest;
  return [
    yamlFile("charts/salvor/Chart.yaml", { apiVersion: "v2", name, description, version, appVersion: version }),
    yamlFile("charts/salvor/files/rules.yaml", permissions),
    yamlFile(
      "manifests/install.yaml",
      customResourceDefinition(),
      { apiVersion: "v1", kind: "Namespace", metadata: { name: namespace } },
      { apiVersion: "v1", kind: "ServiceAccount", metadata: { name, namespace, labels } },
      ...role(),
      deployment(values),
    ),
  ];
}

function role(): [V1ClusterRole, V1ClusterRoleBinding] {
  return [
    { apiVersion: `${rbac}/v1`, kind: "ClusterRole", metadata: { name, labels }, rules: permissions },
    {
      apiVersion: `${rbac}/v1`,
      kind: "ClusterRoleBinding",
      metadata: { name, labels },
      roleRef: { apiGroup: rbac, kind: "ClusterRole", name },
      subjects: [{ kind: "ServiceAccount", name, namespace }],
    },
  ];
}

function deployment({ image: { repository, pullPolicy }, resources }: z.infer<typeof Values>): V1Deployment {
  const image = `${repository}:${manifest.version}`;
  return {
    apiVersion: "apps/v1",
    kind: "Deployment",
    metadata: { name, namespace, labels },
    spec: {
      replicas: 1,
      strategy: { type: "Recreate" },
      selector: { matchLabels: labels },
      template: {
        metadata: { labels },
        spec: {
          serviceAccountName: name,
          enableServiceLinks: false,
          securityContext: { runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
          containers: [
            {
              name: "operator",
              image,
              imagePullPolicy: pullPolicy,
              args: ["operator", `--image=${image}`, `--image-pull-policy=${pullPolicy}`],
              resources,
              securityContext: {
                allowPrivilegeEscalation: false,
                readOnlyRootFilesystem: true,
                capabilities: { drop: ["ALL"] },
              },
            },
          ],
        },
      },
    },
  };
}

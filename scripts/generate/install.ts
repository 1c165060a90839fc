/** install.yaml is the chart with its default values, for those without Helm. A cluster test holds the two equal. */
import type { V1Container, V1Deployment, V1PolicyRule, V1Service } from "@kubernetes/client-node";
import { resource } from "../../contract/resource.ts";
import {
  clusterPermissions,
  leasePermissions,
  namespacePermissions,
  type Permission,
} from "../../operator/permissions.ts";
import manifest from "../../package.json" with { type: "json" };
import { defaultValues } from "./chart-values.ts";
import { customResourceDefinition } from "./crd.ts";
import { type GeneratedFile, yamlFile } from "./generated-file.ts";

const name = "salvor";
const namespace = "salvor-system";
const rbac = "rbac.authorization.k8s.io";
const port = { name: "metrics", number: 8081 };
const labels = {
  "app.kubernetes.io/name": "salvor",
  "app.kubernetes.io/component": "operator",
  "app.kubernetes.io/instance": name,
};

const withoutReasons = (permissions: Permission[]): V1PolicyRule[] => permissions.map(({ reason, ...rule }) => rule);
const onBrowsers = (...verbs: string[]): V1PolicyRule[] => [
  { apiGroups: [resource.group], resources: [resource.plural], verbs },
];

const rules = {
  namespace: withoutReasons(namespacePermissions),
  cluster: withoutReasons(clusterPermissions),
  lease: withoutReasons(leasePermissions),
  users: {
    edit: onBrowsers("get", "list", "watch", "create", "update", "patch", "delete", "deletecollection"),
    view: onBrowsers("get", "list", "watch"),
  },
};

export function installFiles(): GeneratedFile[] {
  const { description, version } = manifest;
  const ownLease = rules.lease.map((rule) =>
    rule.verbs.includes("create") ? rule : { ...rule, resourceNames: [name] },
  );
  return [
    yamlFile("charts/salvor/Chart.yaml", { apiVersion: "v2", name, description, version, appVersion: version }),
    yamlFile("charts/salvor/files/rules.yaml", rules),
    yamlFile(
      "manifests/install.yaml",
      customResourceDefinition(),
      { apiVersion: "v1", kind: "Namespace", metadata: { name: namespace } },
      { apiVersion: "v1", kind: "ServiceAccount", metadata: { name, namespace, labels } },
      ...grant({ name }, [...rules.namespace, ...rules.cluster]),
      ...grant({ name: `${name}-lease`, namespace }, ownLease),
      ...userRoles(),
      metricsService(),
      deployment(),
    ),
  ];
}

function grant(role: { name: string; namespace?: string }, granted: V1PolicyRule[]): object[] {
  const kind = role.namespace ? "Role" : "ClusterRole";
  const shared = { apiVersion: `${rbac}/v1`, kind, metadata: { ...role, labels } };
  return [
    { ...shared, rules: granted },
    {
      ...shared,
      kind: `${kind}Binding`,
      roleRef: { apiGroup: rbac, kind, name: role.name },
      subjects: [{ kind: "ServiceAccount", name, namespace }],
    },
  ];
}

function userRoles(): object[] {
  return Object.entries(rules.users).map(([role, granted]) => ({
    apiVersion: `${rbac}/v1`,
    kind: "ClusterRole",
    metadata: { name: `${name}-${role}`, labels: { ...labels, [`${rbac}/aggregate-to-${role}`]: "true" } },
    rules: granted,
  }));
}

function metricsService(): V1Service {
  return {
    apiVersion: "v1",
    kind: "Service",
    metadata: { name: `${name}-metrics`, namespace, labels },
    spec: { selector: labels, ports: [{ name: port.name, port: port.number, targetPort: port.name }] },
  };
}

function deployment(): V1Deployment {
  const selector = { matchLabels: labels };
  return {
    apiVersion: "apps/v1",
    kind: "Deployment",
    metadata: { name, namespace, labels },
    spec: {
      replicas: defaultValues.replicas,
      selector,
      template: {
        metadata: { labels },
        spec: {
          serviceAccountName: name,
          enableServiceLinks: false,
          securityContext: { runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
          topologySpreadConstraints: [
            {
              topologyKey: "kubernetes.io/hostname",
              maxSkew: 1,
              whenUnsatisfiable: "ScheduleAnyway",
              labelSelector: selector,
            },
          ],
          containers: [container()],
        },
      },
    },
  };
}

function container(): V1Container {
  const { image, logLevel, resources, expose, networkPolicy, outbound, autoOpen } = defaultValues;
  const imageName = `${image.repository}:${manifest.version}`;
  const probe = (path: string): object => ({ httpGet: { path, port: port.name } });
  return {
    name: "operator",
    image: imageName,
    imagePullPolicy: image.pullPolicy,
    args: [
      "operator",
      `--image=${imageName}`,
      `--image-pull-policy=${image.pullPolicy}`,
      `--lease=${name}`,
      "--identity=$(POD_NAME)",
      "--host=0.0.0.0",
      `--log-level=${logLevel}`,
      `--pod-labels=${helmJson(labels)}`,
      `--browser-defaults=${helmJson({ expose, networkPolicy, outbound, autoOpen })}`,
    ],
    env: [{ name: "POD_NAME", valueFrom: { fieldRef: { fieldPath: "metadata.name" } } }],
    ports: [{ name: port.name, containerPort: port.number }],
    startupProbe: { ...probe("/healthz"), periodSeconds: 1, failureThreshold: 120 },
    livenessProbe: { ...probe("/healthz"), timeoutSeconds: 5 },
    readinessProbe: { ...probe("/readyz"), periodSeconds: 5, timeoutSeconds: 5 },
    resources,
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ["ALL"] } },
  };
}

/** JSON with its keys in order, as Helm's `toJson` writes it. */
function helmJson(value: object): string {
  return JSON.stringify(value, (_, inner: unknown) =>
    inner && typeof inner === "object" && !Array.isArray(inner)
      ? Object.fromEntries(Object.entries(inner).sort(([one], [other]) => (one < other ? -1 : 1)))
      : inner,
  );
}

import { clusterPermissions, leasePermissions, namespacePermissions } from "../../operator/permissions.ts";
import { Metrics } from "../../operator/runtime/metrics.ts";
import { valuesTable } from "./chart-values.ts";
import { type GeneratedFile, markdownTable, pageWithSections } from "./generated-file.ts";

export function operatorPages(): GeneratedFile[] {
  return [
    pageWithSections("docs/installing.md", { values: valuesTable() }),
    pageWithSections("docs/security.md", { permissions: permissionsTable() }),
    pageWithSections("docs/operating.md", { metrics: metricsTable() }),
  ];
}

function permissionsTable(): string {
  const scopes = { watched: namespacePermissions, cluster: clusterPermissions, own: leasePermissions };
  const rows = Object.entries(scopes).flatMap(([scope, permissions]) =>
    permissions.map(({ resources = [], verbs, reason }) => [
      scope,
      resources.map((name) => `\`${name}\``).join(", "),
      verbs.join(", "),
      reason,
    ]),
  );
  return markdownTable(["where", "on", "it may", "why"], rows);
}

function metricsTable(): string {
  const rows = new Metrics().registry
    .getMetricsAsArray()
    .map(({ name, type, help }) => [`\`${name}\``, `${type}`, help]);
  return markdownTable(["metric", "type", "meaning"], rows);
}

import type { KubeObject, PersistentVolume } from "./kubernetes/kinds.ts";

interface Requirement {
  key: string;
  operator: string;
  values: string[];
}

function holds({ operator, values }: Requirement, value: string | undefined): boolean {
  switch (operator) {
    case "In":
      return value !== undefined && values.includes(value);
    case "NotIn":
      return value === undefined || !values.includes(value);
    case "Exists":
      return value !== undefined;
    case "DoesNotExist":
      return value === undefined;
    default:
      return operator === "Gt" ? Number(value) > Number(values[0]) : Number(value) < Number(values[0]);
  }
}

/** The nodes that can mount a volume, by its node affinity. Undefined when it has none. */
export function nodesFor({ spec }: PersistentVolume, nodes: KubeObject[]): string[] | undefined {
  const terms = spec.nodeAffinity?.required?.nodeSelectorTerms;
  const fits = ({ metadata }: KubeObject): boolean =>
    terms?.some(
      ({ matchExpressions, matchFields }) =>
        matchExpressions.every((requirement) => holds(requirement, metadata.labels[requirement.key])) &&
        matchFields.every((requirement) => holds(requirement, metadata.name)),
    ) ?? true;
  return terms && nodes.filter(fits).map(({ metadata }) => metadata.name);
}

import type { V1ResourceRequirements } from "@kubernetes/client-node";
import type { Resources } from "../../contract/resource-rules.ts";

function asText(quantities: Record<string, string | number> = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(quantities).map(([name, quantity]) => [name, String(quantity)]));
}

export function resourcesOf(own: Resources | undefined, defaults: V1ResourceRequirements): V1ResourceRequirements {
  return own ? { requests: asText(own.requests), limits: asText(own.limits) } : defaults;
}

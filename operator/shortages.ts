/** A pod that has run out of something stays ready, so that files can still be downloaded. The operator asks it. */
import { describeShortage, Readiness, readinessPath, type Shortage } from "../contract/readiness.ts";
import type { Limitation } from "./errors.ts";
import { podUrl } from "./handover.ts";
import type { Pod } from "./kubernetes/kinds.ts";

/** No watch announces a shortage. */
export const shortageCheckMilliseconds = 60_000;
const timeoutMilliseconds = 2000;

const advice: Record<Shortage["resource"], string> = {
  "state-folder": "enlarge or repair the claim of spec.state, or delete objects from its buckets",
  "temporary-folder": "free up space on the node, or delete the pod",
  "preview-cache": "free up space on the node, or delete the pod",
  "open-files": "close some clients, or raise the container runtime's limit",
  threads: "raise the kubelet's podPidsLimit",
  memory: "raise the limit in spec.pod.resources",
};

/** Undefined unless the server in it is ready. */
export function servingAddress(pod: Pod | undefined): string | undefined {
  const isReady = pod?.status.containerStatuses.some(({ name, ready }) => name === "salvor" && ready);
  return isReady ? pod?.status.podIP : undefined;
}

/** None if the pod can't be reached, as behind a network policy. */
export async function askForShortages(url: string): Promise<Shortage[]> {
  try {
    const response = await fetch(url, { redirect: "error", signal: AbortSignal.timeout(timeoutMilliseconds) });
    return Readiness.parse(await response.json()).shortages ?? [];
  } catch {
    return [];
  }
}

export function readinessUrl(address: string): string {
  return podUrl(address, readinessPath);
}

export function limitationOf(shortage: Shortage): Limitation {
  return { reason: "ResourceExhausted", message: `${describeShortage(shortage)}: ${advice[shortage.resource]}.` };
}

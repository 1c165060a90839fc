/**
 * A pod is replaced or removed only between jobs, unless it is in the application's way.
 *
 * The operator asks the pod, which answers that it is idle only once it refuses new jobs. Where a network policy keeps
 * the question from arriving, the operator writes the pod's name into the ConfigMap instead. The pod sees that within
 * a minute or so, and answers by failing its readiness probe when it is idle.
 */
import { isIPv6 } from "node:net";
import { HandoverAnswer, handoverPath } from "../contract/handover.ts";
import { isInTheWay } from "./claim-users.ts";
import { isCloneContested } from "./databases.ts";
import { port } from "./objects/service.ts";
import type { Facts } from "./observe.ts";

export type Verdict = "free" | "busy" | "unreachable";

const patienceMilliseconds = 2000;
export const askAgainMilliseconds = { busy: 2000, unreachable: 20_000 };

export function podUrl(address: string, path: string): string {
  return `http://${isIPv6(address) ? `[${address}]` : address}:${port}${path}`;
}

export async function askToStop({ browser, browserPod, claims, pods }: Facts, signal: AbortSignal): Promise<Verdict> {
  const server = browserPod?.status.containerStatuses.find(({ name }) => name === "salvor");
  const address = browserPod?.status.podIP;
  if (!browserPod || !address || !server?.state.running || isInTheWay(browserPod, claims, pods)) return "free";
  if (isCloneContested(browser, browserPod, claims, pods)) return "free";
  try {
    const response = await fetch(podUrl(address, handoverPath), {
      method: "POST",
      headers: { authorization: `Bearer ${browser.metadata.uid}` },
      redirect: "error",
      signal: AbortSignal.any([signal, AbortSignal.timeout(patienceMilliseconds)]),
    });
    return HandoverAnswer.parse(await response.json()).idle ? "free" : "busy";
  } catch {
    return server.ready ? "unreachable" : "free";
  }
}

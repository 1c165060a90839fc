import { SalvorError } from "../../contract/errors.ts";
import { type Condition, type FileBrowserStatus, marks } from "../../contract/resource.ts";
import { parseDuration } from "../../contract/units.ts";
import { type FileBrowser, kinds } from "../../operator/kubernetes/kinds.ts";
import type { Namespace } from "./namespace.ts";
import { NotYet, type Waiting } from "./waiting.ts";

const usualAnswerMilliseconds = 10_000;

export function holding(status: FileBrowserStatus, type: string): Condition | undefined {
  return status.conditions?.find((condition) => condition.type === type && condition.status === "True");
}

/** Undefined while it is about an earlier state. An annotation bumps no generation, so only `expiresAt` shows that. */
export function currentStatus({ metadata, spec, status }: FileBrowser): FileBrowserStatus | undefined {
  if (status?.observedGeneration !== metadata.generation) return undefined;
  const openedAt = Date.parse(metadata.annotations[marks.openedAt] ?? "");
  const seconds = parseDuration(spec.ttl ?? "");
  if (!seconds || !status.expiresAt || Number.isNaN(openedAt)) return status;
  return Date.parse(status.expiresAt) >= openedAt + seconds * 1000 ? status : undefined;
}

export function waitUntilReady(namespace: Namespace, name: string, waiting: Waiting): Promise<FileBrowserStatus> {
  const started = performance.now();
  return waiting.until(async () => {
    const browser = await namespace.get(kinds.browser, name);
    if (!browser) throw new SalvorError("NotFound", `FileBrowser ${name} was deleted before it was ready.`);
    const status = currentStatus(browser);
    if (!status) {
      const hint =
        performance.now() - started > usualAnswerMilliseconds ? ": check that it runs and serves this namespace" : "";
      return new NotYet(`The operator has not seen FileBrowser ${name} yet${hint}.`);
    }
    const stalled = holding(status, "Stalled");
    if (stalled) throw new SalvorError("Conflict", `FileBrowser ${name} cannot open: ${stalled.message}`);
    if (holding(status, "Ready")) return status;
    const reason = status.conditions?.find(({ type }) => type === "Ready")?.message;
    return new NotYet(reason || `FileBrowser ${name} is not ready.`);
  });
}

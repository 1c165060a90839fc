import type { Change } from "../../../contract/change.ts";
import type { Difference } from "../entries/status-tag.tsx";

/** How each entry of a folder differs, by name, from the changes anywhere below that folder. */
export function differencesIn(folder: string, changes: Change[]): Map<string, Difference> {
  const differences = new Map<string, Difference>();
  const start = folder === "" ? 0 : folder.length + 1;
  for (const { path, status } of changes) {
    const slash = path.indexOf("/", start);
    const name = path.slice(start, slash < 0 ? undefined : slash);
    if (slash >= 0) differences.set(name, "inside");
    else if (!differences.has(name)) differences.set(name, status);
  }
  return differences;
}

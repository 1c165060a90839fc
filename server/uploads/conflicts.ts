import pLimit from "p-limit";
import { SalvorError } from "../../contract/errors.ts";
import { joinPath, parentPath } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";

type Finding = "free" | "folder" | "taken" | "blocked";

const checksAtOnce = 8;

/**
 * Of `paths`, below `into`: `blocked` are those on whose way there is something other than a folder, and `conflicts`
 * are these and those at which something is.
 */
export async function conflictsOf(
  location: Location,
  into: string,
  paths: string[],
  signal: AbortSignal,
): Promise<{ conflicts: string[]; blocked: string[] }> {
  const limit = pLimit(checksAtOnce);
  const findings = new Map<string, Promise<Finding>>([["", Promise.resolve("folder")]]);
  // Nothing below a missing folder is asked about, so a new folder of any size costs one question.
  const look = async (path: string): Promise<Finding> => {
    const above = await find(parentPath(path));
    if (above !== "folder") return above === "free" ? above : "blocked";
    try {
      return (await limit(() => location.stat(path, signal))).type === "folder" ? "folder" : "taken";
    } catch (error) {
      if (error instanceof SalvorError && error.kind === "NotFound") return "free";
      throw error;
    }
  };
  const find = (path: string): Promise<Finding> => {
    const finding = findings.get(path) ?? look(path);
    findings.set(path, finding);
    return finding;
  };
  const found = await Promise.all(paths.map((path) => find(joinPath(into, path))));
  return {
    conflicts: paths.filter((_, index) => found[index] !== "free"),
    blocked: paths.filter((_, index) => found[index] === "blocked"),
  };
}

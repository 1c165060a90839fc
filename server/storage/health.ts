import { SalvorError } from "../../contract/errors.ts";
import type { Health, LocationProblem } from "../../contract/location.ts";
import type { Location } from "./location.ts";

/** How long a location has to answer before it counts as down. */
export const healthSeconds = 5;

export const healthy = { reachable: true, problem: null, message: null, replacedAt: null } as const;

export function unreachable(message: string, problem: LocationProblem = "unreadable"): Health {
  return { ...healthy, reachable: false, problem, message, usedBytes: null, totalBytes: null, canUndo: null };
}

/** Fails, with the cause and the next step, if a location is down or is a restore point with nothing in it. */
export async function requireUsable(location: Location, signal: AbortSignal): Promise<void> {
  const { reachable, message } = await location.health(signal);
  if (message !== null) throw new SalvorError(reachable ? "Conflict" : "Unavailable", message);
}

import type { Version } from "../../contract/details.ts";
import type { Entry } from "../../contract/entry.ts";
import { SalvorError } from "../../contract/errors.ts";
import { unlessAborted } from "../platform/unless-aborted.ts";
import { requireUsable } from "../storage/health.ts";
import type { Location } from "../storage/location.ts";

/** A location that is down must not keep the others' versions from the user. */
const patienceMilliseconds = 5000;

type Sighting = Omit<Version, "status">;

async function look(location: Location, path: string, signal: AbortSignal): Promise<Sighting> {
  const nothing = { location: location.info.id, entry: null };
  const patience = AbortSignal.timeout(patienceMilliseconds);
  try {
    const until = AbortSignal.any([signal, patience]);
    const entry = await location.stat(path, until).catch(async (error: unknown) => {
      // That an empty restore point lacks a file says nothing about the backup.
      if (location.info.role === "restored") await unlessAborted(requireUsable(location, until), until);
      throw error;
    });
    return { ...nothing, entry };
  } catch (error) {
    signal.throwIfAborted();
    if (patience.aborted && !(error instanceof SalvorError))
      return { ...nothing, error: "It did not answer in time. Try again later." };
    if (!(error instanceof SalvorError)) throw error;
    return error.kind === "NotFound" ? nothing : { ...nothing, error: error.message };
  }
}

/** To the second, which is all that a bucket and some backup tools keep. */
function looksSame(one: Entry, other: Entry): boolean {
  const second = ({ modified }: Entry): number => Math.floor(Date.parse(modified) / 1000);
  return (
    one.type === other.type && one.size === other.size && one.target === other.target && second(one) === second(other)
  );
}

function statusOf(seen: Sighting, original: Sighting | undefined): Version["status"] {
  if (!seen.entry) return seen.error === undefined ? "absent" : "unknown";
  if (seen === original) return "current";
  if (original?.error !== undefined) return "unknown";
  if (!original?.entry) return "only-here";
  return looksSame(seen.entry, original.entry) ? "same" : "different";
}

/** What each location of a family has at `path`. No content is read. */
export async function historyOf(family: Location[], path: string, signal: AbortSignal): Promise<Version[]> {
  const sightings = await Promise.all(family.map((location) => look(location, path, signal)));
  const original = sightings[family.findIndex(({ info }) => info.role !== "restored")];
  return sightings.map((seen) => ({ ...seen, status: statusOf(seen, original) }));
}

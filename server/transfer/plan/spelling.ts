/** Some filesystems, such as exFAT and SMB, find an entry by any name that differs only in case or in Unicode form. */
import { joinPath, pathNames } from "../../../contract/names.ts";
import type { Location } from "../../storage/location.ts";
import { entriesOf, statIfThere } from "./reading.ts";

/** Equal for all names that such a filesystem might take for one. Only asking it tells whether it does. */
export function foldName(name: string): string {
  return name.normalize("NFC").toUpperCase().toLowerCase();
}

/** The path of an entry as its folders list it. */
async function listedPath(location: Location, path: string, signal: AbortSignal): Promise<string> {
  let reached = "";
  for (const name of pathNames(path)) {
    const folded = foldName(name);
    let listed: string | undefined;
    for await (const entry of entriesOf(location, reached, signal)) {
      if (listed !== name && foldName(entry.name) === folded) listed = entry.name;
    }
    reached = joinPath(reached, listed ?? name);
  }
  return reached;
}

/** If two paths lead to one entry, the path by which it is listed. `one` exists. */
export async function sharedEntryOf(
  location: Location,
  one: string,
  other: string,
  signal: AbortSignal,
): Promise<string | undefined> {
  if (one === other) return one;
  if (foldName(one) !== foldName(other) || !(await statIfThere(location, other, signal))) return undefined;
  const listed = await listedPath(location, one, signal);
  return listed === (await listedPath(location, other, signal)) ? listed : undefined;
}

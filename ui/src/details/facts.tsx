import type { ReactNode } from "react";
import type { Details } from "../../../contract/details.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import { typeWords } from "../entries/kind.ts";
import { formatTime } from "../words/time.ts";
import classes from "./details.module.css";
import { placeName } from "./place-name.ts";

/** "rwxr-sr-x (2755)", as `ls -l` and `chmod` write it. */
function formatMode(mode: number): string {
  const letters = [..."sst"].map((special, index) => {
    const bits = mode >> (6 - 3 * index);
    const isSpecial = mode & (0o4000 >> index);
    const execute = bits & 1 ? (isSpecial ? special : "x") : isSpecial ? special.toUpperCase() : "-";
    return `${bits & 4 ? "r" : "-"}${bits & 2 ? "w" : "-"}${execute}`;
  });
  return `${letters.join("")} (${mode.toString(8).padStart(3, "0")})`;
}

interface FactsProps {
  entry: Details;
  path: string;
  info: LocationInfo;
  locations: LocationInfo[];
}

export function Facts({ entry, path, info, locations }: FactsProps): ReactNode {
  const { type, size, mediaType, target } = entry;
  const isVolume = info.kind === "volume";
  const word = typeWords[type].replace(/^./, (letter) => letter.toUpperCase());
  const facts: Record<string, string | false> = {
    Location: placeName(info, locations),
    Path: path !== "" && displayName(path),
    Type: mediaType ? `${word}, ${mediaType}` : word,
    "Points to": target !== undefined && displayName(target),
    Size: type === "file" && (size < 1000 ? formatBytes(size) : `${formatBytes(size)} (${counted(size, "byte")})`),
    // A folder in a bucket is only a prefix, and has no time.
    Modified: (isVolume || type === "file") && formatTime(entry.modified),
    Owner: isVolume && `User ${entry.uid}, group ${entry.gid}`,
    Permissions: isVolume && type !== "symlink" && formatMode(entry.mode),
  };
  return (
    <dl className={classes.facts}>
      {Object.entries(facts).map(
        ([name, value]) =>
          value && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

import { Progress } from "@mantine/core";
import { IconBucket, IconHistory, IconServer2 } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Health, LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import { hrefOf, usePlace } from "../address/place.ts";
import { restorePointName } from "../address/source.ts";
import type { Dragging } from "./dragging.ts";
import classes from "./files.module.css";
import { healthQuery } from "./queries.ts";

const icons = { original: IconServer2, bucket: IconBucket, restored: IconHistory };
const nearlyFull = 90;

export function locationName(location: LocationInfo): string {
  return location.role === "restored" ? restorePointName(location) : displayName(location.name);
}

export function fullness({ reachable, problem, usedBytes, totalBytes }: Health): string {
  if (!reachable) return "Can’t be reached";
  if (problem === "empty") return "Empty";
  if (usedBytes === null) return "Connected";
  return `${formatBytes(usedBytes)}${totalBytes === null ? "" : ` of ${formatBytes(totalBytes)}`} used`;
}

interface LocationListProps {
  locations: LocationInfo[];
  current: string | undefined;
  dropOn: Dragging["dropOn"];
}

export function LocationList({ locations, current, dropOn }: LocationListProps): ReactNode {
  const { view } = usePlace();
  const groups = Map.groupBy(locations, ({ role, original }) => {
    if (role !== "restored") return "Locations";
    const of = locations.find(({ id }) => id === original);
    return of ? `Restore points of ${displayName(of.name)}` : "Restore points";
  });
  return (
    <nav className={classes.locations} aria-label="Locations">
      {[...groups]
        .toSorted(([a], [b]) => a.localeCompare(b))
        .map(([title, members]) => (
          <div key={title}>
            <p>{title}</p>
            <ul aria-label={title}>
              {members.map((location) => (
                <li key={location.id}>
                  <Link
                    href={hrefOf("/files", { from: location.id, view })}
                    aria-current={location.id === current ? "true" : undefined}
                    title={displayName(location.name)}
                    {...dropOn(location, "")}
                  >
                    <Summary location={location} />
                  </Link>
                </li>
              ))}
            </ul>
          </div>
        ))}
    </nav>
  );
}

/** Each asks for itself, so a location that is slow to answer delays no other. */
function Summary({ location }: { location: LocationInfo }): ReactNode {
  const { data, error } = useQuery(healthQuery(location.id));
  const Glyph = icons[location.role];
  const percent = data?.totalBytes && data.usedBytes !== null ? (100 * data.usedBytes) / data.totalBytes : undefined;
  return (
    <>
      <Glyph size={19} aria-hidden />
      <div>
        <strong>{locationName(location)}</strong>
        {percent !== undefined && location.role !== "restored" && (
          <Progress aria-hidden size={4} my={5} value={percent} color={percent >= nearlyFull ? "red" : undefined} />
        )}
        <small data-down={data?.problem ? true : undefined} title={data?.message ?? undefined}>
          {data ? fullness(data) : error ? "State unknown" : "Checking…"}
        </small>
      </div>
    </>
  );
}

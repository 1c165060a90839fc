import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Redirect, useLocation } from "wouter";
import type { LocationInfo } from "../../../contract/location.ts";
import { isWithin, parentPath } from "../../../contract/names.ts";
import { hrefOf, usePlace } from "../address/place.ts";
import { sessionQuery } from "../api/queries.ts";

export interface Reach {
  /** The folders of a location that the user may use. `[""]` is all of it. */
  foldersIn: (location: LocationInfo) => string[];
  /** False for a folder that is listed only because it leads to one of those. */
  covers: (location: LocationInfo, path: string) => boolean;
}

/** Like the role, it only decides what to offer. */
export function useReach(): Reach {
  const limits = useQuery(sessionQuery).data?.limits;
  const foldersIn = ({ id, original }: LocationInfo): string[] =>
    limits?.filter(({ location }) => location === id || location === original).map(({ path }) => path) ?? [""];
  return { foldersIn, covers: (location, path) => foldersIn(location).some((folder) => isWithin(path, folder)) };
}

function nearestAbove(folders: string[]): string {
  let above = folders[0] ?? "";
  while (!folders.every((folder) => isWithin(folder, above))) above = parentPath(above);
  return above;
}

/** Takes a limited user past the folders that hold nothing but the way to theirs. */
export function Landing({ location, children }: { location?: LocationInfo; children: ReactNode }): ReactNode {
  const [screen] = useLocation();
  const place = usePlace();
  const { foldersIn } = useReach();
  const home = location ? nearestAbove(foldersIn(location)) : "";
  if (home === place.path || !isWithin(home, place.path)) return children;
  return <Redirect to={hrefOf(screen, { ...place, path: home })} replace />;
}

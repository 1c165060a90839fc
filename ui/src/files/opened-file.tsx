import { lazy, type ReactNode } from "react";
import { useLocation } from "wouter";
import { useSearch } from "wouter/use-browser-location";
import type { Entry } from "../../../contract/entry.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { baseName, decodeQueryValue, encodeQueryValue, joinPath } from "../../../contract/names.ts";
import { hrefOf, type Place, usePlace } from "../address/place.ts";
import { LazyDialog } from "../states/lazily.tsx";

const Viewer = lazy(async () => ({ default: (await import("../viewer/viewer.tsx")).Viewer }));

/** Browse shows two locations at once, so there the address also says which one holds the open file. */
export function fileHref(screen: string, place: Partial<Place>, name: string, side?: string): string {
  const folder = hrefOf(screen, place);
  const where = side === undefined ? "" : `&side=${encodeQueryValue(side)}`;
  return `${folder}${folder.includes("?") ? "&" : "?"}open=${encodeQueryValue(name)}${where}`;
}

function parameter(search: string, name: string): string | undefined {
  const value = new RegExp(`[?&]${name}=([^&]+)`).exec(search)?.[1];
  return value && decodeQueryValue(value);
}

interface OpenedFileProps {
  location: LocationInfo;
  siblings: Entry[];
  side?: string;
}

/** The viewer, while the address names a file. Back closes it, and a reload opens it again. */
export function OpenedFile({ location, siblings, side }: OpenedFileProps): ReactNode {
  const [screen, navigate] = useLocation();
  const place = usePlace();
  const search = useSearch();
  const name = parameter(search, "open");
  if (name === undefined || parameter(search, "side") !== side) return null;
  const close = (): void => navigate(hrefOf(screen, place), { replace: true });
  return (
    <LazyDialog onClose={close}>
      <Viewer
        location={location}
        path={joinPath(place.path, name)}
        siblings={siblings}
        onNavigate={(path) => navigate(fileHref(screen, place, baseName(path), side), { replace: true })}
        onClose={close}
      />
    </LazyDialog>
  );
}

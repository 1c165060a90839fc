import { useMemo } from "react";
// The useSearch of wouter's main module decodes the query, which loses bytes that are not UTF-8.
import { useSearch } from "wouter/use-browser-location";
import { decodeQueryValue, pathNames } from "../../../contract/names.ts";
import { withQuery } from "../api/urls.ts";

export type View = "list" | "grid";

/** Where the user is. It lives in the address, so Back, reload and links work. */
export interface Place {
  /** The id of a source. Left out: the first one. */
  from?: string;
  path: string;
  view: View;
  checksum: boolean;
}

export function parseQuery(search: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const pair of search.replace(/^\?/, "").split("&")) {
    const [name = "", ...value] = pair.split("=");
    values.set(name, decodeQueryValue(value.join("=")));
  }
  return values;
}

function parsePlace(search: string): Place {
  const values = parseQuery(search);
  return {
    from: values.get("from") || undefined,
    path: pathNames(values.get("path") ?? "")
      .filter((name) => name !== "")
      .join("/"),
    view: values.get("view") === "grid" ? "grid" : "list",
    checksum: values.get("checksum") === "1",
  };
}

export function hrefOf(screen: string, place: Partial<Place>): string {
  return withQuery(screen, {
    from: place.from,
    path: place.path || null,
    view: place.view === "grid" ? "grid" : null,
    checksum: place.checksum ? 1 : null,
  });
}

export function usePlace(): Place {
  const search = useSearch();
  return useMemo(() => parsePlace(search), [search]);
}

import { encodeQueryValue } from "../../../contract/names.ts";

type Parameters = Record<string, string | number | readonly string[] | null | undefined>;

/** Paths are bytes, which URLSearchParams would mangle. A list repeats its parameter. */
export function withQuery(url: string, parameters: Parameters): string {
  const pairs = Object.entries(parameters).flatMap(([name, value]) =>
    [value ?? []].flat().map((one) => `${name}=${encodeQueryValue(String(one))}`),
  );
  return pairs.length === 0 ? url : `${url}?${pairs.join("&")}`;
}

/** Relative, so that it follows the document's base. */
export function apiUrl(route: string[], parameters: Parameters = {}): string {
  return withQuery(`api/v1/${route.map(encodeURIComponent).join("/")}`, parameters);
}

export function contentUrl(location: string, path: string): string {
  return apiUrl(["locations", location, "content"], { path, download: 1 });
}

export function archiveUrl(location: string, paths: readonly string[]): string {
  return apiUrl(["locations", location, "archive"], { path: paths, format: "zip" });
}

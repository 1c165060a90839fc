import { decodeQueryValue } from "../../../contract/names.ts";
import { parseBytes } from "../../../contract/units.ts";
import { apiUrl, withQuery } from "../api/urls.ts";

/** The search form as it was typed. It lives in the address, so Back, reload and links work. */
const blank = {
  from: "",
  path: "",
  text: "",
  match: "",
  type: "",
  larger: "",
  smaller: "",
  since: "",
  until: "",
  everywhere: "",
  hidden: "",
};
export type SearchWish = typeof blank;

export const matchLimit = 5000;

export function parseWish(search: string): SearchWish {
  const wish = { ...blank };
  const isField = (name: string): name is keyof SearchWish => Object.hasOwn(blank, name);
  for (const pair of search.replace(/^\?/, "").split("&")) {
    const [name = "", ...value] = pair.split("=");
    if (isField(name)) wish[name] = decodeQueryValue(value.join("="));
  }
  return wish;
}

export function hrefOfWish(wish: SearchWish): string {
  return withQuery("/search", Object.fromEntries(Object.entries(wish).filter(([, value]) => value !== "")));
}

export function hasFilters({ type, larger, smaller, since, until }: SearchWish): boolean {
  return [type, larger, smaller, since, until].some(Boolean);
}

export function sizeOf(typed: string): number | undefined {
  return parseBytes(typed.trim());
}

/** The start of a day, or of one after it, where the user is. */
function midnight(day: string, daysLater = 0): string | undefined {
  const time = new Date(`${day}T00:00`);
  time.setDate(time.getDate() + daysLater);
  return day === "" || Number.isNaN(time.getTime()) ? undefined : time.toISOString();
}

export function searchUrl(location: string, wish: SearchWish): string {
  return apiUrl(["locations", location, "search"], {
    path: wish.path,
    text: wish.text,
    match: wish.match || null,
    type: wish.type || null,
    minSize: sizeOf(wish.larger),
    maxSize: sizeOf(wish.smaller),
    after: midnight(wish.since),
    before: midnight(wish.until, 1),
    everywhere: wish.everywhere ? 1 : 0,
    hidden: wish.hidden ? 1 : 0,
    limit: matchLimit,
  });
}

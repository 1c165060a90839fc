import { SalvorError } from "../../../contract/errors.ts";

/** libpq allows a user without a host, as in postgres://shop@/shop?host=/run/postgresql. `URL` does not. */
export function parseUrl(url: string): URL {
  const parsed = URL.parse(url.replace(/^([a-z]+:\/\/[^/?]*@)(?=[/?]|$)/, "$1localhost"));
  if (parsed && /^postgres(ql)?:$/.test(parsed.protocol)) return parsed;
  throw new SalvorError(
    "BadRequest",
    "The database's URL cannot be read. Write it as postgres://user:password@host:port/database, with special characters percent-encoded.",
  );
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The database that a URL leads to. As in libpq, it defaults to the user's name. */
export function databaseOf(url: string): string {
  const { pathname, username, searchParams } = parseUrl(url);
  return decoded(pathname.slice(1)) || searchParams.get("user") || decoded(username) || "postgres";
}

export function isSocket(url: string): boolean {
  const { hostname, searchParams } = parseUrl(url);
  return (searchParams.get("host") ?? decoded(hostname)).startsWith("/");
}

/** The restored database that pairs with the live one. */
export function pairedDatabase(restoredUrl: string, liveUrl: string): string {
  const named = decoded(parseUrl(restoredUrl).pathname.slice(1));
  return named && named !== "postgres" ? named : databaseOf(liveUrl);
}

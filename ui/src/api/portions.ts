/** Leaves room for the rest of a request within the 1 MiB that proxies and the server take. */
const mostBytes = 900_000;

/** Splits a list that is too long for one request's body. */
export function portionsOf(values: readonly string[]): string[][] {
  const encoder = new TextEncoder();
  const portions: string[][] = [];
  let room = 0;
  for (const value of values) {
    const bytes = encoder.encode(JSON.stringify(value)).length + 1;
    if (bytes > room) {
      portions.push([]);
      room = mostBytes;
    }
    portions.at(-1)?.push(value);
    room -= bytes;
  }
  return portions;
}

/** Milliseconds to wait after `failures` earlier failures in a row: doubling from 250, with jitter, up to `longest`. */
export function backoff(failures: number, longest: number): number {
  return Math.min(250 * 2 ** failures, longest) * (1 - Math.random() / 4);
}

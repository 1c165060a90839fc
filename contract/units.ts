const sizeUnits = ["KB", "MB", "GB", "TB", "PB"];

/** "1.5 MB", in powers of 1000, as file managers show sizes. */
export function formatBytes(bytes: number): string {
  if (bytes < 999.5) return counted(Math.round(bytes), "byte");
  let value = bytes / 1000;
  let unit = 0;
  for (; value >= 999.5 && unit < sizeUnits.length - 1; unit++) value /= 1000;
  return `${value < 9.95 ? value.toFixed(1) : Math.round(value)} ${sizeUnits[unit]}`;
}

/** "1 file", "2,048 files". */
export function counted(count: number, singular: string, plural = `${singular}s`): string {
  const digits = String(count).replace(/\B(?=(\d{3})+$)/g, ",");
  return `${digits} ${count === 1 ? singular : plural}`;
}

const secondsIn: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };
export const durationPattern = /^(\d{1,9}[smhd])+$/;
/** A row of nines means "for ever", and must still give a time that a date can hold. */
const longestSeconds = 36_500 * 86_400;

/** The seconds in "90m", "1h30m" or "7d", up to 100 years. Undefined when the text is no such duration. */
export function parseDuration(text: string): number | undefined {
  if (!durationPattern.test(text)) return undefined;
  const seconds = [...text.matchAll(/(\d+)([smhd])/g)].reduce(
    (sum, [, count, unit = ""]) => sum + Number(count) * (secondsIn[unit] ?? 0),
    0,
  );
  return Math.min(seconds, longestSeconds);
}

/** The bytes in "500K", "10MB" (powers of 1000) or "1.5MiB" (powers of 1024). Undefined when the text is no size. */
export function parseBytes(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i)?)?b?$/i.exec(text);
  if (!match) return undefined;
  const [, count, prefix, binary] = match;
  const power = prefix ? "kmgt".indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = Math.round(Number(count) * (binary ? 1024 : 1000) ** power);
  return Number.isFinite(bytes) ? bytes : undefined;
}

import { once } from "node:events";
import { styleText } from "node:util";
import type { Progress } from "../../contract/job.ts";
import { displayName } from "../../contract/names.ts";
import { counted, formatBytes } from "../../contract/units.ts";

/** Colours text for stdout. `styleText` leaves it plain for a pipe, or under NO_COLOR. */
export function paint(colour: "red" | "green" | "yellow" | "cyan", text: string): string {
  return styleText(colour, text, { stream: process.stdout });
}

let showsProgress = false;

/** Rewrites the progress line, on a terminal only. Empty text clears it. */
export function showProgress(text: string): void {
  if (!process.stderr.isTTY || process.env.TERM === "dumb" || (text === "" && !showsProgress)) return;
  showsProgress = text !== "";
  process.stderr.write(`\r\x1b[K${text.slice(0, (process.stderr.columns || 80) - 1)}`);
}

/** One line on stderr. It may quote a name or an argument, so control characters are spelled out. */
export function warn(message: string): void {
  showProgress("");
  console.error(`salvor: ${displayName(message)}`);
}

/** Prints results, and waits for a slow reader. Answers false once the reader has left. */
export async function print(lines: string[]): Promise<boolean> {
  if (lines.length === 0) return true;
  if (!process.stdout.writable) return false;
  showProgress("");
  if (process.stdout.write(`${lines.join("\n")}\n`)) return true;
  return once(process.stdout, "drain").then(
    () => true,
    () => false,
  );
}

function formatSeconds(seconds: number): string {
  if (seconds < 90) return `${seconds} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function describeProgress(progress: Progress): string {
  const { phase, percent, entries, bytes, totalBytes, bytesPerSecond, secondsLeft } = progress;
  if (phase === "planning") return `Comparing: ${counted(entries, "entry", "entries")}`;
  if (phase === "finishing") return "Writing to disk";
  const left = secondsLeft === null ? "" : `, ${formatSeconds(secondsLeft)} left`;
  if (phase === "undoing") return `Undoing: ${percent}%${left}`;
  return `Restoring: ${percent}%, ${formatBytes(bytes)} of ${formatBytes(totalBytes)}, ${formatBytes(bytesPerSecond)}/s${left}`;
}

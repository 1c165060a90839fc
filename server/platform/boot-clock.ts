/** The clock that counts from the machine's boot. Nobody can set it, and all processes on the machine share it. */
import { readFileSync } from "node:fs";

export interface BootTime {
  boot: string;
  seconds: number;
}

function readBootId(): string | undefined {
  try {
    return readFileSync("/proc/sys/kernel/random/boot_id", "latin1").trim();
  } catch {
    // Only Linux has one.
    return undefined;
  }
}

const boot = readBootId();

export function bootTime(): BootTime | undefined {
  return boot === undefined ? undefined : { boot, seconds: Number(process.hrtime.bigint() / 1_000_000n) / 1000 };
}

/** Undefined after a reboot or on another machine, where this clock can't tell. */
export function secondsSince(earlier: BootTime | undefined): number | undefined {
  const now = bootTime();
  return now && now.boot === earlier?.boot && now.seconds >= earlier.seconds
    ? now.seconds - earlier.seconds
    : undefined;
}

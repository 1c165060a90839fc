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
function secondsSince(earlier: BootTime | undefined): number | undefined {
  const now = bootTime();
  return now && now.boot === earlier?.boot && now.seconds >= earlier.seconds
    ? now.seconds - earlier.seconds
    : undefined;
}

/**
 * A wall clock that jumps ahead must not destroy an undo, so a second clock has to agree that `deadline` has passed.
 * That is the boot clock where it can tell, and otherwise the wall clock as it would be if nobody had set it since this
 * process started.
 */
export function hasPassed(deadline: number, since?: { at: string; bootTime?: BootTime | undefined }): boolean {
  const age = secondsSince(since?.bootTime);
  const steadyNow =
    since && age !== undefined ? Date.parse(since.at) + age * 1000 : performance.timeOrigin + performance.now();
  return deadline <= Math.min(Date.now(), steadyNow);
}

/** Whether two entries of the same name are the same. Blocking. */
import { readSync } from "node:fs";
import { openToRead } from "../storage/system/folder-cursor.ts";
import type { Handle, Place } from "../storage/system/handle.ts";
import { isDenied } from "../storage/system/reasons.ts";
import { type Stat, sameModified } from "../storage/system/stat.ts";
import type { System } from "../storage/system/system.ts";
import { type StopFlag, throwIfStopped } from "../storage/threads/stop-flag.ts";

const chunkBytes = 256 * 1024;
const buffers = [Buffer.allocUnsafeSlow(chunkBytes), Buffer.allocUnsafeSlow(chunkBytes)] as const;

function fill(file: Handle, buffer: Buffer, offset: number): number {
  let filled = 0;
  for (let count = 1; count > 0 && filled < buffer.length; filled += count) {
    count = readSync(file.fd, buffer, filled, buffer.length - filled, offset + filled);
  }
  return filled;
}

export function sameBytes(system: System, one: Place, other: Place, stop: StopFlag): boolean {
  using first = openToRead(system, ...one);
  using second = openToRead(system, ...other);
  if (system.statOpen(first).type !== "file" || system.statOpen(second).type !== "file") return false;
  for (let offset = 0; ; offset += chunkBytes) {
    throwIfStopped(stop);
    const length = fill(first, buffers[0], offset);
    if (length !== fill(second, buffers[1], offset)) return false;
    if (buffers[0].compare(buffers[1], 0, length, 0, length) !== 0) return false;
    if (length < chunkBytes) return true;
  }
}

function sameAttributes(system: System, one: Place, other: Place): boolean {
  const has = system.hasAttributes(...one);
  if (has !== system.hasAttributes(...other)) return false;
  if (!has) return true;
  using first = system.pin(...one);
  using second = system.pin(...other);
  try {
    return JSON.stringify(system.attributes(first)) === JSON.stringify(system.attributes(second));
  } catch (error) {
    // Values need read permission. Without it the size and time decide, as they do for the content.
    if (isDenied(error)) return true;
    throw error;
  }
}

export interface Pair {
  restored: Stat;
  original: Stat;
  restoredPlace: Place;
  originalPlace: Place;
}

export interface Strictness {
  /** Read files even when their size and time are the same. */
  checksum: boolean;
  stop: StopFlag;
}

/** Whether only their bytes can tell. Another time proves nothing, since backup tools round times. */
export function needsReading({ restored, original }: Pair, { checksum }: Strictness): boolean {
  const alike = restored.type === "file" && original.type === "file" && restored.size === original.size;
  return alike && restored.size > 0 && (checksum || !sameModified(restored.times, original.times));
}

function sameContent(system: System, pair: Pair, strictness: Strictness): boolean {
  const { restored, original, restoredPlace, originalPlace } = pair;
  if (restored.format !== original.format) return false;
  switch (restored.type) {
    case "folder":
      return true;
    case "special":
      return restored.deviceNumber === original.deviceNumber;
    case "symlink":
      return system.readLink(...restoredPlace) === system.readLink(...originalPlace);
    case "file":
      return needsReading(pair, strictness)
        ? sameBytes(system, restoredPlace, originalPlace, strictness.stop)
        : restored.size === original.size;
  }
}

export function compareEntries(system: System, pair: Pair, strictness: Strictness): "same" | "changed" | "metadata" {
  if (!sameContent(system, pair, strictness)) return "changed";
  const { restored, original } = pair;
  const sameMode = restored.mode === original.mode || restored.type === "symlink";
  const sameOwner = restored.uid === original.uid && restored.gid === original.gid;
  return sameMode && sameOwner && sameAttributes(system, pair.restoredPlace, pair.originalPlace) ? "same" : "metadata";
}

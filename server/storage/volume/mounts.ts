import { readFileSync } from "node:fs";
import { nameFromBytes } from "../../../contract/names.ts";

export interface Mount {
  id: string;
  device: string;
  path: string;
  isFuse: boolean;
}

/** The mounts at `directory` and above it. The kernel's table asks no filesystem, so this can't hang. Linux only. */
export function mountsOver(directory: string): Mount[] {
  let table: string;
  try {
    table = nameFromBytes(readFileSync("/proc/self/mountinfo"));
  } catch {
    return [];
  }
  return table.split("\n").flatMap((line) => {
    const [id = "", , device = "", , escaped] = line.split(" ");
    const path = escaped?.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 8)));
    const isOver = path !== undefined && (path === "/" || `${directory}/`.startsWith(`${path}/`));
    return isOver ? [{ id, device, path, isFuse: line.includes(" - fuse") }] : [];
  });
}

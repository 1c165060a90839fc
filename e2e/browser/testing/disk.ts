import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { at } from "../../../server/storage/testing/scratch.ts";
import type { Trees } from "./salvor.ts";

export const read = (folder: string, path: string) => readFileSync(at(folder, path), "utf8");

/** What rsync would still have to do, going by checksums, to bring the restore point's `path` to the original. */
export function rsyncFinds({ restored, original }: Trees, path = "") {
  return execFileSync("rsync", ["-anic", `${restored}/${path}`, `${original}/${path}`], { encoding: "utf8" });
}

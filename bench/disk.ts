import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { shell } from "./measure.ts";

/** An ext4 filesystem of its own, on a loop device. */
export class Disk implements Disposable {
  readonly folder: string;
  readonly #home = mkdtempSync("/var/tmp/salvor-bench-");
  readonly #image = join(this.#home, "image");
  #isMounted = false;

  constructor() {
    this.folder = join(this.#home, "disk");
    mkdirSync(this.folder);
    this.format();
  }

  /** Starts afresh: ext4 is slow to reuse inodes that were just freed, which would punish whoever runs second. */
  format(): void {
    this.#unmount();
    shell(
      `rm -f "$1"; truncate -s 12G "$1"; mkfs.ext4 -q -N 700000 -E lazy_itable_init=0,lazy_journal_init=0 "$1"
       mount -o loop "$1" "$2"; rmdir "$2/lost+found"; sync`,
      this.#image,
      this.folder,
    );
    this.#isMounted = true;
  }

  #unmount(): void {
    if (this.#isMounted) shell('umount "$1"', this.folder);
    this.#isMounted = false;
  }

  [Symbol.dispose](): void {
    this.#unmount();
    rmSync(this.#home, { recursive: true });
  }
}

import { closeSync, constants, existsSync, fstatSync, fsyncSync, openSync, readFileSync, writeSync } from "node:fs";
import koffi from "koffi";
import type { LoopVolume } from "../../storage/testing/loop-volume.ts";

const ioctl = koffi.load(null).func("int ioctl(int, unsigned long, void *)");
const EXT4_IOC_SHUTDOWN = 0x8004587d;
const EXT4_GOING_FLAGS_NOLOGFLUSH = 2;

export type PowerCutTarget = Pick<LoopVolume, "folder" | "image">;

/** The file behind the loop device that holds an open folder. Any other kind of device has none. */
function imageBehind(fd: number): string | undefined {
  const { dev } = fstatSync(fd, { bigint: true });
  const major = (dev >> 8n) & 0xfffn;
  const minor = (dev & 0xffn) | ((dev >> 12n) & 0xfff00n);
  const record = `/sys/dev/block/${major}:${minor}/loop/backing_file`;
  return existsSync(record) ? readFileSync(record, "utf8").trimEnd() : undefined;
}

function syncAnotherFile(folderFd: number): void {
  const fd = openSync(`/proc/self/fd/${folderFd}/application.log`, "a");
  try {
    writeSync(fd, "alive\n");
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/**
 * Stops an ext4 filesystem as a power cut would. With `busy`, another file is synced just before, as a live
 * application does all the time: that commits every rename so far, but not the data of the files that were renamed.
 *
 * The call would stop the machine's own disk just as well, and a path can come to lead elsewhere at any moment. So the
 * folder is opened once, and both the check and all that follows use that descriptor.
 */
export function cutPower({ folder, image }: PowerCutTarget, busy: boolean): void {
  const fd = openSync(folder, constants.O_RDONLY | constants.O_DIRECTORY);
  try {
    const found = imageBehind(fd);
    if (found === undefined || found !== image) {
      throw new Error(`The power was not cut: ${folder} is not on the test's own loop device, that of ${image}.`);
    }
    if (busy) syncAnotherFile(fd);
    const result = ioctl(fd, EXT4_IOC_SHUTDOWN, Uint32Array.of(EXT4_GOING_FLAGS_NOLOGFLUSH));
    if (result !== 0) throw new Error(`The shutdown failed with errno ${koffi.errno()}`);
  } finally {
    closeSync(fd);
  }
}

/** The value of FAULT with which faults.ts makes this cut in a child process. */
export function powerCutFault({ folder, image }: PowerCutTarget, busy: boolean): string {
  return `${busy ? "cut-busy" : "cut"}:${JSON.stringify({ folder, image })}`;
}

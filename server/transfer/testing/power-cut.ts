import { closeSync, fsyncSync, openSync, writeSync } from "node:fs";
import koffi from "koffi";

const ioctl = koffi.load(null).func("int ioctl(int, unsigned long, void *)");
const EXT4_IOC_SHUTDOWN = 0x8004587d;
const EXT4_GOING_FLAGS_NOLOGFLUSH = 2;

/**
 * Stops an ext4 filesystem as a power cut would. With `busy`, another file is synced just before, as a live
 * application does all the time: that commits every rename so far, but not the data of the files that were renamed.
 */
export function cutPower(volume: string, busy: boolean) {
  if (busy) {
    const other = openSync(`${volume}/application.log`, "a");
    writeSync(other, "alive\n");
    fsyncSync(other);
    closeSync(other);
  }
  const fd = openSync(volume, "r");
  const result = ioctl(fd, EXT4_IOC_SHUTDOWN, Uint32Array.of(EXT4_GOING_FLAGS_NOLOGFLUSH));
  closeSync(fd);
  if (result !== 0) throw new Error(`The shutdown failed with errno ${koffi.errno()}`);
}

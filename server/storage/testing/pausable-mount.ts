/** For tests and the soak, so it does not use vitest. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export interface PausableMount extends AsyncDisposable {
  folder: string;
  /** From now on every call to the mount blocks, as when an NFS server has gone. Make none from this thread. */
  pause(): void;
  resume(): void;
  /** Kills its daemon, after which every call fails with ENOTCONN. */
  crash(): void;
}

export interface PausableMountOptions {
  /** A real, absolute path without spaces. Left out: a new folder. */
  folder?: string;
  megabytes?: number;
  /** A pause ends by itself after this long, which frees a caller that has blocked its own thread. */
  maxPauseSeconds?: number;
}

/**
 * A process of its own looks after the daemon, so that no mount stays paused whatever becomes of the caller. Each line
 * restarts its clock, and the end of its input takes the mount away. `-d` keeps the daemon in the foreground.
 */
const supervisor = `
  device=$(losetup --find --show "$1") || exit
  mount.exfat-fuse -d "$device" "$2" </dev/null >/dev/null 2>&1 &
  daemon=$!
  echo $daemon
  while :; do
    read -r -t "$3" line
    status=$?
    if [ $status -gt 128 ]; then kill -CONT $daemon; elif [ $status -ne 0 ]; then break; fi
  done
  kill -KILL $(jobs -p)
  wait
  umount --lazy --no-canonicalize "$2"
  losetup --detach "$device"
`;

/** An empty exFAT volume, mounted through FUSE. It needs root. */
export async function pausableMount(options: PausableMountOptions = {}): Promise<PausableMount> {
  const { megabytes = 64, maxPauseSeconds = 60 } = options;
  await using parts = new AsyncDisposableStack();
  const home = realpathSync(mkdtempSync(join(tmpdir(), "salvor-mount-")));
  parts.defer(() => rmSync(home, { recursive: true, force: true }));
  const [image, folder] = [join(home, "image"), options.folder ?? join(home, "volume")];
  execFileSync("chmod", ["755", home]);
  mkdirSync(folder, { recursive: true });
  execFileSync("truncate", ["-s", `${megabytes}M`, image]);
  execFileSync("mkfs.exfat", [image], { stdio: "pipe" });

  const child = spawn("bash", ["-c", supervisor, "bash", image, folder, String(maxPauseSeconds)], {
    stdio: ["pipe", "pipe", "ignore"],
    // Or Ctrl+C would end it before it has cleaned up.
    detached: true,
  });
  const exited = once(child, "exit");
  parts.defer(async () => {
    child.stdin.end();
    await exited;
  });
  const daemon = Number(String((await Promise.race([once(child.stdout, "data"), exited]))[0]));
  for (let tries = 0; !readFileSync("/proc/self/mountinfo", "utf8").includes(` ${folder} `); tries++) {
    if (child.exitCode !== null || tries === 1000) throw new Error(`exFAT could not be mounted at ${folder}.`);
    await sleep(20);
  }

  const mounted = parts.move();
  return {
    folder,
    pause() {
      child.stdin.write("\n");
      process.kill(daemon, "SIGSTOP");
    },
    resume: () => void process.kill(daemon, "SIGCONT"),
    crash: () => void process.kill(daemon, "SIGKILL"),
    [Symbol.asyncDispose]: () => mounted.disposeAsync(),
  };
}

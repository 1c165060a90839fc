import { hasStuckWork } from "../server/storage/threads/stuck.ts";

/** Time for output to drain, and for a call that was only slow. */
const graceMilliseconds = 500;

async function exitAtOnce(status: number): Promise<void> {
  try {
    const { default: koffi } = await import("koffi");
    koffi.load(null).func("void _exit(int)")(status);
  } catch {
    process.kill(process.pid, "SIGKILL");
  }
}

/** For when the command has finished. Even `process.exit` waits for a thread that is blocked on a hung mount. */
export function exitDespiteStuckWork(): void {
  setInterval(() => {
    if (hasStuckWork()) void exitAtOnce(Number(process.exitCode ?? 0));
  }, graceMilliseconds).unref();
}

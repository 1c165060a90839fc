/** An AbortSignal that a thread can see in the middle of a blocking task. */
export type StopFlag = Int32Array<SharedArrayBuffer>;

export class Stopped extends Error {
  readonly code = "STOPPED";
}

/** Raised when the signal aborts, and on disposal, so that no task outlives the work that it was for. */
export function stopFlagFor(signal: AbortSignal): { flag: StopFlag; raise(): void } & Disposable {
  const flag = new Int32Array(new SharedArrayBuffer(4));
  const raise = (): void => {
    signal.removeEventListener("abort", raise);
    Atomics.store(flag, 0, 1);
    Atomics.notify(flag, 0);
  };
  signal.addEventListener("abort", raise);
  if (signal.aborted) raise();
  return { flag, raise, [Symbol.dispose]: raise };
}

export function throwIfStopped(flag: StopFlag): void {
  if (Atomics.load(flag, 0) !== 0) throw new Stopped("Stopped");
}

export function sleepUnlessStopped(flag: StopFlag, milliseconds: number): void {
  Atomics.wait(flag, 0, 0, milliseconds);
  throwIfStopped(flag);
}

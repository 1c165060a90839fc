/** Settles as `work` does, or rejects with the signal's reason if that aborts first. `work` itself goes on. */
export async function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const onAbort = (): void => reject(signal?.reason);
  if (signal?.aborted) onAbort();
  signal?.addEventListener("abort", onAbort);
  work.then(resolve, reject);
  try {
    return await promise;
  } finally {
    signal?.removeEventListener("abort", onAbort);
  }
}

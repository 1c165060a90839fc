/**
 * Work that nobody waits for any more, since it is blocked in a call to a filesystem that hangs. Nothing can interrupt
 * such a call, and Node would wait for it at exit. The count is the whole process's, as the threads are.
 */
const stuck = { thread: 0, call: 0 };

/** A `thread` is a worker in mid-task, and a `call` is one of node:fs. It counts until `work` settles. */
export function countAsStuck(kind: keyof typeof stuck, work: Promise<unknown>): void {
  stuck[kind]++;
  const uncount = (): void => void stuck[kind]--;
  work.then(uncount, uncount);
}

/** Such a thread may wake up at any time, and go on with the descriptors that it was given. */
export function hasStuckThreads(): boolean {
  return stuck.thread > 0;
}

export function hasStuckWork(): boolean {
  return stuck.thread + stuck.call > 0;
}

/**
 * node:fs has a fixed number of threads for the whole process, and a call to a hung mount holds one until the mount
 * answers. So each folder may use only a few, and all restore points together must leave some for the rest.
 */
import pLimit from "p-limit";

/** The launcher asks for 64. */
const threads = Math.max(Number(process.env.UV_THREADPOOL_SIZE) || 4, 4);

export const readsPerOriginal = Math.max(4, Math.floor(threads / 4));
export const readsPerRestorePoint = Math.ceil(threads / 16);
export const closesPerFolder = Math.floor(threads / 4);

/**
 * A call has its place until it returns, even when nobody waits for it any more. At least four, since one hung mount
 * can hold three: a probe, a read and a close.
 */
export const restorePointCalls = pLimit(Math.max(4, threads - Math.floor(threads / 4)));

import type { Copy } from "./engine.ts";

export function isPostgresUrl(text: string): boolean {
  return /^postgres(ql)?:\/\//.test(text);
}

/** `restored` is a URL, or a folder on which a clone then runs until this is disposed of. */
export async function openPostgres(
  restored: string,
  live: string | undefined,
  signal: AbortSignal,
): Promise<{ copy: Copy } & AsyncDisposable> {
  await using parts = new AsyncDisposableStack();
  const { url } = isPostgresUrl(restored)
    ? { url: restored }
    : parts.use(await (await import("./postgres/clone.ts")).startClone(restored, signal));
  const copy = parts.use((await import("./postgres/copy.ts")).openCopy(url, live));
  const open = parts.move();
  return { copy, [Symbol.asyncDispose]: () => open.disposeAsync() };
}

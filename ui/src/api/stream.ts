import { send, unreachable } from "./request.ts";

/**
 * The `data` of each server-sent event. EventSource would hide the status and message of a refusal, and start a
 * finished scan all over again.
 */
export async function* events<Data>(url: string, signal: AbortSignal, onOpen?: () => void): AsyncGenerator<Data> {
  const { body } = await send(url, { signal, cache: "no-store", headers: { accept: "text/event-stream" } });
  if (!body) throw unreachable();
  onOpen?.();
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (;;) {
    const { done, value } = await reader.read().catch((error: unknown) => {
      throw signal.aborted ? error : unreachable();
    });
    if (done) return;
    const lines = value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice("data:".length));
  }
}

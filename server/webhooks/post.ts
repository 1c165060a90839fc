import { STATUS_CODES } from "node:http";
import { messageOf } from "../../contract/errors.ts";
import type { DeliveryResult } from "../../contract/webhook.ts";
import type { Outbound } from "../outbound/outbound.ts";
import { type Message, signedHeaders } from "./message.ts";

const patienceSeconds = 15;
const mostAnswerBytes = 64 * 1024;

/** An answer that is read to its end leaves the connection open for the next event. It is never shown. */
async function discard({ body }: Response): Promise<void> {
  let bytes = 0;
  for await (const chunk of body ?? []) {
    bytes += chunk.length;
    if (bytes > mostAnswerBytes) return;
  }
}

/** One try. A failure is its result. */
export async function post(
  outbound: Outbound,
  { url, secret }: { url: string; secret: string },
  message: Message,
  stop: AbortSignal,
): Promise<DeliveryResult> {
  const time = new Date().toISOString();
  const headers = { "content-type": "application/json", ...signedHeaders(message, secret) };
  const late = AbortSignal.timeout(patienceSeconds * 1000);
  try {
    const signal = AbortSignal.any([stop, late]);
    const response = await outbound.fetch(url, { method: "POST", headers, body: message.body, signal });
    const { ok, status } = response;
    // The status has been given, whatever becomes of the rest.
    await discard(response).catch(() => undefined);
    const advice =
      status >= 300 && status < 400 ? " Redirects are not followed: use the address that it leads to." : "";
    return { time, ok, status, message: `${`It answered ${status} ${STATUS_CODES[status] ?? ""}`.trim()}.${advice}` };
  } catch (error) {
    const why = late.aborted ? `It did not answer within ${patienceSeconds} seconds.` : messageOf(error);
    return { time, ok: false, status: null, message: why };
  }
}

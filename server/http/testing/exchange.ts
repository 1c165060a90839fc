import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";

/** The answer to a request that states a body and never sends it, so whatever refuses it has seen only the headers. */
export async function answerToHeaders(url: string, method: string, headers: Record<string, string>) {
  const sending = request(url, { method, headers, agent: false }).on("error", () => {});
  try {
    sending.flushHeaders();
    const [response] = await once(sending, "response");
    return { status: response.statusCode, body: await text(response) };
  } finally {
    sending.destroy();
  }
}

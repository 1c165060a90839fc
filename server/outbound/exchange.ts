import { type Agent, request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { Readable } from "node:stream";
import { codeOf, messageOf, SalvorError } from "../../contract/errors.ts";

export interface Exchange {
  method: string;
  headers: Headers;
  body: Uint8Array | undefined;
  signal: AbortSignal | undefined;
}

const silenceMilliseconds = 60_000;
const withoutBody = [204, 205, 304];

const reasons: Record<string, string> = {
  ECONNREFUSED: "nothing listens there",
  ECONNRESET: "it closed the connection",
  ENOTFOUND: "the name is not known",
  EAI_AGAIN: "the name could not be looked up",
  EPROTO: "it does not speak HTTPS",
};

function unreachable(url: URL, error: unknown): SalvorError {
  if (error instanceof SalvorError) return error;
  const reason = reasons[codeOf(error) ?? ""] ?? (messageOf(error) || codeOf(error));
  return new SalvorError("Unavailable", `${url.host} cannot be reached: ${reason}.`, { cause: error });
}

function toResponse(answer: IncomingMessage, url: URL, method: string): Response {
  const status = answer.statusCode ?? 0;
  const headers = Object.entries(answer.headersDistinct).map(([name, values = []]) => [name, values.join(", ")]);
  const isEmpty = method === "HEAD" || withoutBody.includes(status);
  if (isEmpty) answer.resume();
  const response = new Response(isEmpty ? null : Readable.toWeb(answer), { status, headers });
  return Object.defineProperty(response, "url", { value: url.href });
}

/** One request and its answer. The built-in `fetch` cannot take an agent. */
export async function exchange(url: URL, agent: Agent, { method, headers, body, signal }: Exchange): Promise<Response> {
  const send = url.protocol === "https:" ? httpsRequest : httpRequest;
  const request = send(url, { agent, method, signal, headers: Object.fromEntries(headers) });
  request.setTimeout(silenceMilliseconds, () => request.destroy(new Error("it has sent nothing for a minute")));
  try {
    const answer = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on("response", resolve).on("error", reject).end(body);
    });
    return toResponse(answer, url, method);
  } catch (error) {
    request.destroy();
    signal?.throwIfAborted();
    throw unreachable(url, error);
  }
}

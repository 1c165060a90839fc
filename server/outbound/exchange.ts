import { addAbortListener } from "node:events";
import { type Agent, type ClientRequest, request as httpRequest, type IncomingMessage } from "node:http";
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
const silence = "it has sent nothing for a minute";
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
  const headers = Object.entries(answer.headersDistinct).map(([name, values = []]): [string, string] => [
    name,
    values.join(", "),
  ]);
  const isEmpty = method === "HEAD" || withoutBody.includes(status);
  if (isEmpty) answer.resume();
  const response = new Response(isEmpty ? null : Readable.toWeb(answer), { status, headers });
  return Object.defineProperty(response, "url", { value: url.href });
}

/** A request that has no socket yet, as while a proxy keeps it waiting, heeds neither a signal nor a timeout. */
async function answerTo(request: ClientRequest, signal: AbortSignal | undefined): Promise<IncomingMessage> {
  const { promise, resolve, reject } = Promise.withResolvers<IncomingMessage>();
  request.on("response", resolve).on("error", reject);
  using _listener = signal && addAbortListener(signal, () => reject(signal.reason));
  using _timer = setTimeout(() => reject(new Error(silence)), silenceMilliseconds);
  return await promise;
}

/** One request and its answer. The built-in `fetch` cannot take an agent. */
export async function exchange(url: URL, agent: Agent, what: Exchange): Promise<Response> {
  const { method, headers, body, signal } = what;
  const send = url.protocol === "https:" ? httpsRequest : httpRequest;
  const request = send(url, { agent, method, signal, headers: Object.fromEntries(headers) });
  request.setTimeout(silenceMilliseconds, () => request.destroy(new Error(silence)));
  try {
    return toResponse(await answerTo(request.end(body), signal), url, method);
  } catch (error) {
    request.destroy();
    signal?.throwIfAborted();
    // The other side may close an idle connection just as it is used again.
    if (request.reusedSocket && codeOf(error) === "ECONNRESET" && method === "GET") return exchange(url, agent, what);
    throw unreachable(url, error);
  }
}

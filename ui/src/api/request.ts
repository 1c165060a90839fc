import type { ApiError } from "../../../contract/job.ts";

/** A request that failed. Its message is for the user. `status` is 0 when no answer came from Salvor. */
export class RequestError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof RequestError && error.status === status;
}

export function unreachable(): RequestError {
  return new RequestError(0, "Salvor can’t be reached. Check your connection, then try again.");
}

async function refusal(response: Response): Promise<RequestError> {
  const body: Partial<ApiError> | null = await response.json().catch(() => null);
  if (typeof body?.message === "string") return new RequestError(response.status, body.message);
  // Salvor's errors are JSON, so this answer is a proxy's.
  if (response.status >= 502) return unreachable();
  return new RequestError(response.status, `The request was refused (HTTP ${response.status}). Reload and try again.`);
}

export async function send(url: string, init: RequestInit): Promise<Response> {
  const response = await fetch(url, init).catch((error: unknown) => {
    throw init.signal?.aborted ? error : unreachable();
  });
  if (!response.ok) throw await refusal(response);
  return response;
}

/** An answer can break off, or be the sign-in page of a proxy or a hotspot. */
export function jsonOf<Answer>(response: Response): Promise<Answer> {
  return response.json().catch((error: Error) => {
    if (error.name === "AbortError") throw error;
    if (!response.headers.get("content-type")?.includes("html")) throw unreachable();
    throw new RequestError(0, "Something other than Salvor answered, perhaps a sign-in page. Reload to see it.");
  });
}

export async function get<Answer>(url: string, signal?: AbortSignal): Promise<Answer> {
  return jsonOf(await send(url, { signal }));
}

function sendJson(method: string, url: string, body?: object, signal?: AbortSignal): Promise<Response> {
  const json = body && { headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  return send(url, { method, signal, ...json });
}

export function post(url: string, body?: object, signal?: AbortSignal): Promise<Response> {
  return sendJson("POST", url, body, signal);
}

/** A POST whose answer is wanted. */
export async function postFor<Answer>(url: string, body?: object, signal?: AbortSignal): Promise<Answer> {
  return jsonOf(await post(url, body, signal));
}

export function put(url: string, body: object): Promise<Response> {
  return sendJson("PUT", url, body);
}

export function patch(url: string, body: object): Promise<Response> {
  return sendJson("PATCH", url, body);
}

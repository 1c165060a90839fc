/** Sends an operation's answer, or its failure. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { type ErrorKind, SalvorError } from "../../contract/errors.ts";
import { diskError } from "../objects/disk/disk.ts";
import { type S3Code, S3Error, statusOfCode } from "../objects/errors.ts";
import type { Answer } from "./call.ts";
import type { Headers } from "./request.ts";
import { declaration, writeDocument, writeElement } from "./xml.ts";

/** Below the 30 seconds after which an OpenShift router drops a silent connection. */
const keepAliveMilliseconds = 20_000;
const drainMilliseconds = 10_000;
const xmlType = { "content-type": "application/xml" };

const codeOfKind: Partial<Record<ErrorKind, S3Code>> = {
  Forbidden: "AccessDenied",
  NotFound: "NoSuchKey",
  Conflict: "OperationAborted",
  TooLarge: "EntityTooLarge",
  TooManyRequests: "SlowDown",
  Internal: "InternalError",
  Unavailable: "ServiceUnavailable",
  InsufficientStorage: "InsufficientStorage",
};

/** Undefined for a fault of the server's own, whose details are for the log alone. */
export function forClient(error: unknown, key: string): S3Error | undefined {
  if (error instanceof SalvorError) return new S3Error(codeOfKind[error.kind] ?? "InvalidRequest", error.message);
  const known = error instanceof S3Error ? error : diskError(error, key);
  return known instanceof S3Error ? known : undefined;
}

export function setHeaders(response: ServerResponse, headers: Headers): void {
  for (const name in headers) {
    const value = headers[name];
    if (value !== undefined) response.setHeader(name, value);
  }
}

/** Holds the connection open with spaces, once the request is whole and the work takes long. */
export function keepAlive(response: ServerResponse): Disposable {
  return setInterval(() => {
    if (response.headersSent) response.write(" ");
    else if (response.req.complete) response.writeHead(200, xmlType).write(declaration);
  }, keepAliveMilliseconds);
}

/** Many clients read no answer until they have sent all, and would see only a broken connection. */
function drain(request: IncomingMessage): void {
  if (request.complete || request.destroyed) return;
  const deadline = setTimeout(() => request.destroy(), drainMilliseconds).unref();
  request.once("close", () => clearTimeout(deadline)).resume();
}

function send(response: ServerResponse, status: number, headers: Headers, xml: string | undefined): void {
  if (response.headersSent) response.end(xml);
  else {
    const body = xml === undefined ? undefined : Buffer.from(declaration + xml);
    setHeaders(response, { ...headers, ...(body && xmlType) });
    response.statusCode = status;
    response.end(body);
  }
  drain(response.req);
}

export function sendAnswer(response: ServerResponse, { status = 200, headers = {}, document }: Answer): void {
  send(response, status, headers, document && writeDocument(...document));
}

export function sendError(response: ServerResponse, error: S3Error, resource: string, requestId: string): void {
  const xml = writeElement("Error", {
    Code: error.code,
    Message: error.message,
    Resource: resource,
    RequestId: requestId,
  });
  send(response, statusOfCode[error.code], { ...error.headers, "cache-control": "no-store" }, xml);
}

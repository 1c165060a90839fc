import type { FastifyReply, FastifyRequest } from "fastify";
import { hasZodFastifySchemaValidationErrors } from "fastify-type-provider-zod";
import { errorStatus, SalvorError } from "../../contract/errors.ts";
import { describeIssue, issuePath } from "../../contract/issues.ts";
import type { ApiError } from "../../contract/job.ts";
import { explainShortage } from "../resources/exhaustion.ts";

/** What a handler may have set for the body that it then failed to send. */
const bodyHeaders = ["content-type", "content-length", "content-disposition", "etag", "last-modified"];

function invalidInput([issue]: { instancePath: string; message?: string }[], part: string | undefined): SalvorError {
  const name = issuePath(issue?.instancePath.split("/").filter(Boolean) ?? []);
  const subject = name ? `The ${part === "body" ? "field" : "parameter"} "${name}"` : "The body";
  return new SalvorError("BadRequest", `${subject} is not valid: ${describeIssue(issue ?? {})}.`);
}

/** Undefined for a fault of the server's own, whose details are for the log alone. */
function forUser(error: unknown): SalvorError | undefined {
  if (error instanceof SalvorError) return error;
  const shortage = explainShortage(error);
  if (shortage) return shortage;
  if (hasZodFastifySchemaValidationErrors(error)) return invalidInput(error.validation, error.validationContext);
  switch (error instanceof Error && "statusCode" in error && error.statusCode) {
    case 400:
    case 414:
      return new SalvorError("BadRequest", "The request is malformed. Check its address and headers.");
    case 403:
    case 404:
      return noSuchRoute();
    case 413:
      return new SalvorError("TooLarge", "The body is too large. Send less in one request.");
    case 415:
      return new SalvorError("Unsupported", 'The body is of the wrong type. Send "Content-Type: application/json".');
    default:
      return undefined;
  }
}

function noSuchRoute(): SalvorError {
  return new SalvorError("NotFound", "Nothing is served at this address with this method. See api/v1/openapi.json.");
}

/** The error to show for `error`. One that no user can act on is logged, and shown by its request's id. */
export function reportError(error: unknown, request: FastifyRequest): SalvorError {
  const known = forUser(error);
  const clientLeft = request.raw.socket?.destroyed ?? true;
  if ((!known || known.kind === "Internal") && !clientLeft) request.log.error({ err: error }, "request failed");
  const shown =
    known ?? new SalvorError("Internal", `Salvor failed. The server's log has the cause, under ${request.id}.`);
  if (!clientLeft) request.failure = shown.message;
  return shown;
}

export function answerError(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const { kind, message } = reportError(error, request);
  for (const header of bodyHeaders) reply.removeHeader(header);
  if (kind !== "RangeNotSatisfiable") reply.removeHeader("content-range");
  if (kind === "Unauthorized") reply.header("www-authenticate", 'Bearer realm="Salvor"');
  if (kind === "TooManyRequests" && !reply.hasHeader("retry-after")) reply.header("retry-after", 5);
  const body: ApiError = { error: kind, message };
  reply.code(errorStatus[kind]).header("cache-control", "no-store").send(body);
}

export function answerNotFound(request: FastifyRequest, reply: FastifyReply): void {
  answerError(noSuchRoute(), request, reply);
}

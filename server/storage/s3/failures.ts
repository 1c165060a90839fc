import { z } from "zod";
import { codeOf, type ErrorKind, messageOf, SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";

const Answer = z.object({ name: z.string(), $metadata: z.object({ httpStatusCode: z.number() }) });

const checkKeys = "Check the connection's keys.";
const checkRegion = "the bucket is in another region. Check the connection's endpoint and region.";
const unknownKey: [ErrorKind, string] = ["Unavailable", `the server does not know the access key. ${checkKeys}`];

/** Wrong keys are not 401, which would sign the user out of Salvor. */
const byCode: Record<string, [ErrorKind, string]> = {
  NoSuchBucket: ["NotFound", "the bucket does not exist. Create it, or correct the connection."],
  InvalidAccessKeyId: unknownKey,
  // From versitygw, with the status 404.
  XAdminUserNotFound: unknownKey,
  SignatureDoesNotMatch: ["Unavailable", `the secret key is wrong. ${checkKeys}`],
  RequestTimeTooSkewed: ["Unavailable", "the server's clock and Salvor's disagree. Set them right."],
  AuthorizationHeaderMalformed: ["Unavailable", checkRegion],
  PermanentRedirect: ["Unavailable", checkRegion],
  BucketAlreadyExists: ["Conflict", "the name is taken. Choose another."],
  BucketAlreadyOwnedByYou: ["Conflict", "it exists already. Choose another name."],
  BucketNotEmpty: ["Conflict", "it still holds objects, or old versions of them. Delete those first."],
  InvalidObjectState: ["Conflict", "it is in archive storage. Ask the provider to bring it back first."],
  QuotaExceeded: ["InsufficientStorage", "the bucket is full. Make room, or raise its quota."],
};

const byStatus: Record<number, [ErrorKind, string]> = {
  301: ["Unavailable", checkRegion],
  403: ["Forbidden", `the server refused. ${checkKeys.replace(".", ", and what they may do.")}`],
  404: ["NotFound", "it is not there. List its folder to see what is."],
  412: ["PreconditionFailed", "it changed meanwhile. Try again."],
  501: ["Unsupported", "this S3 server does not offer that."],
};

function withoutAnswer(error: unknown, host: string): string {
  const code = codeOf(error) ?? "";
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    return `the certificate of ${host} is not trusted (${code}). Give the connection its CA certificate.`;
  }
  return `${host} can't be reached (${code || displayName(messageOf(error))}). Check the endpoint and the network.`;
}

/** `subject` starts the sentence: "a.txt can't be read". */
export function explain(error: unknown, subject: string, host: string): SalvorError {
  if (error instanceof SalvorError) return error;
  const fail = (kind: ErrorKind, why: string): SalvorError =>
    new SalvorError(kind, `${subject}: ${why}`, { cause: error });
  const answer = Answer.safeParse(error).data;
  if (!answer) return fail("Unavailable", withoutAnswer(error, host));
  const status = answer.$metadata.httpStatusCode;
  const known = byCode[answer.name] ?? byStatus[status];
  if (known) return fail(...known);
  // Not the body of an answer that isn't S3's: it may be a page of some other service.
  if (/^(Unknown|\w*Error$|\d)/.test(answer.name) && answer.name !== "InternalError") {
    return fail("Unavailable", `${host} answered HTTP ${status}, and not as S3 does. Check the endpoint.`);
  }
  const kind = status === 409 ? "Conflict" : status < 500 ? "BadRequest" : "Unavailable";
  return fail(kind, `the server answered ${answer.name} (${displayName(messageOf(error)).slice(0, 200)}).`);
}

export function isKind(error: unknown, kind: ErrorKind): boolean {
  return error instanceof SalvorError && error.kind === kind;
}

/** For `catch`, where what is absent is no failure. */
export function unlessAbsent(error: unknown): undefined {
  if (isKind(error, "NotFound")) return undefined;
  throw error;
}

/** AWS Signature Version 4. Any region is accepted, since the server is in none. */
import { createHmac, createSecretKey, hash, type KeyObject } from "node:crypto";
import { encodeQueryValue } from "../../../contract/names.ts";
import { type S3Code, S3Error } from "../../objects/errors.ts";
import { decodePath, type S3Request } from "../request.ts";
import { type ChunkCheck, type Claim, requireFresh, requireSignature, requireTime } from "./claim.ts";

export const algorithm = "AWS4-HMAC-SHA256";
export const unsignedPayload = "UNSIGNED-PAYLOAD";
const emptySha256 = hash("sha256", "");
const maxLinkSeconds = 7 * 86_400;
const maxCachedKeys = 1000;

interface Scope {
  accessKey: string;
  /** DAY/REGION/s3/aws4_request */
  scope: string;
}

interface Signed extends Scope {
  /** As 20300131T120000Z. */
  time: string;
  names: string[];
  payload: string;
  signature: string;
}

/** Deriving one takes four HMACs, which would be most of the cost of a small request. */
const signingKeys = new Map<string, KeyObject>();

function sign(secretKey: string, scope: string, text: string): string {
  const id = `${scope}\n${secretKey}`;
  let key = signingKeys.get(id);
  if (!key) {
    let bytes = Buffer.from(`AWS4${secretKey}`);
    for (const part of scope.split("/")) bytes = createHmac("sha256", bytes).update(part).digest();
    // Node takes several times as long to start an HMAC from plain bytes.
    key = createSecretKey(bytes);
    if (signingKeys.size >= maxCachedKeys) signingKeys.clear();
    signingKeys.set(id, key);
  }
  return createHmac("sha256", key).update(text).digest("hex");
}

function readScope(credential: string | undefined, code: S3Code): Scope {
  const [, accessKey, scope] = /^(.+)\/(\d{8}\/[^/]{0,64}\/s3\/aws4_request)$/.exec(credential ?? "") ?? [];
  if (accessKey && scope) return { accessKey, scope };
  throw new S3Error(code, "The credential must be ACCESS-KEY/YYYYMMDD/REGION/s3/aws4_request.");
}

function parseTime(time: string): number {
  const parts = /^(\d{4})(\d\d)(\d\dT\d\d)(\d\d)(\d\dZ)$/.exec(time);
  return parts ? Date.parse(`${parts[1]}-${parts[2]}-${parts[3]}:${parts[4]}:${parts[5]}`) : Number.NaN;
}

function encode(text: string): string {
  return encodeQueryValue(text).replaceAll("/", "%2F");
}

function canonicalQuery({ query }: S3Request): string {
  if (query.size === 0) return "";
  return Array.from(query)
    .filter(([name]) => name !== "X-Amz-Signature")
    .map(([name, value]) => [encode(name), encode(value)] as const)
    .sort(([one], [other]) => (one < other ? -1 : 1))
    .map((pair) => pair.join("="))
    .join("&");
}

/** Otherwise whoever holds a link to put one object could add x-amz-copy-source, and read any other. */
function requireAllSigned({ raw }: S3Request, names: string[]): void {
  const needed = Object.keys(raw.headers).filter((name) => name.startsWith("x-amz-") || name === "host");
  const unsigned = needed.find((name) => !names.includes(name) && name !== "x-amz-content-sha256");
  if (unsigned) throw new S3Error("AccessDenied", `The header ${unsigned} is not signed. Sign it, or leave it out.`);
}

function verify(request: S3Request, signed: Signed, secretKey: string): ChunkCheck {
  const { time, scope, names, payload, signature } = signed;
  requireAllSigned(request, names);
  const lines = names.map(
    (name) => `${name}:${request.raw.headersDistinct[name]?.join().replace(/[ \t]+/g, " ") ?? ""}\n`,
  );
  const rest = [canonicalQuery(request), lines.join(""), names.join(";"), payload].join("\n");
  const over = (path: string): string => {
    const canonical = hash("sha256", Buffer.from(`${request.method}\n${path}\n${rest}`, "latin1"));
    return sign(secretKey, scope, [algorithm, time, scope, canonical].join("\n"));
  };
  // Some clients sign the path as they send it, and some in the form that AWS gives it.
  requireSignature(
    signature,
    () => over(request.path),
    () => over(encodeQueryValue(decodePath(request.path))),
  );
  let previous = signature;
  return (kind, sha256, given) => {
    const text =
      kind === "chunk"
        ? [`${algorithm}-PAYLOAD`, time, scope, previous, emptySha256, sha256]
        : [`${algorithm}-TRAILER`, time, scope, previous, sha256];
    requireSignature(given, () => sign(secretKey, scope, text.join("\n")));
    previous = given;
  };
}

function toClaim(request: S3Request, signed: Signed, code: S3Code): Claim {
  // A signing key that leaked is good for its own day alone.
  if (!signed.scope.startsWith(signed.time.slice(0, 8))) {
    throw new S3Error(code, "The day in the credential is not that of the request.");
  }
  // A long header that is named thousands of times would make gigabytes of text to sign.
  if (new Set(signed.names).size < signed.names.length) throw new S3Error(code, "SignedHeaders names a header twice.");
  return { accessKey: signed.accessKey, verify: (secretKey) => verify(request, signed, secretKey) };
}

export function claimInHeader(request: S3Request, authorization: string): Claim {
  const { headers } = request;
  const code = "AuthorizationHeaderMalformed";
  const fields = authorization.split(/[ ,]+/);
  const field = (name: string): string => {
    const value = fields.find((one) => one.startsWith(`${name}=`));
    if (value === undefined) throw new S3Error(code, `The Authorization header lacks ${name}.`);
    return value.slice(name.length + 1);
  };
  const scope = readScope(field("Credential"), code);
  const stated = headers["x-amz-date"] ?? headers.date ?? "";
  const compact = parseTime(stated);
  const moment = requireTime(compact || Date.parse(stated));
  requireFresh(moment);
  const time = compact ? stated : new Date(moment).toISOString().replace(/[-:]|\.\d+/g, "");
  const hasBody = headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > 0;
  const payload = headers["x-amz-content-sha256"] ?? (hasBody ? undefined : emptySha256);
  if (payload === undefined) {
    throw new S3Error("InvalidRequest", `Send x-amz-content-sha256, with the body's SHA-256 or ${unsignedPayload}.`);
  }
  const names = field("SignedHeaders").split(";");
  return toClaim(request, { ...scope, time, names, payload, signature: field("Signature") }, code);
}

export function claimInQuery(request: S3Request): Claim {
  const code = "AuthorizationQueryParametersError";
  const field = (name: string, isRight = (value: string): boolean => value !== ""): string => {
    const value = request.query.get(`X-Amz-${name}`);
    if (value !== undefined && isRight(value)) return value;
    const limit = name === "Expires" ? ` A link lasts 1 to ${maxLinkSeconds} seconds.` : "";
    throw new S3Error(code, `X-Amz-${name} is missing or not valid.${limit}`);
  };
  field("Algorithm", (value) => value === algorithm);
  const time = field("Date", (value) => parseTime(value) >= 0);
  const seconds = field("Expires", (value) => /^\d+$/.test(value) && Number(value) <= maxLinkSeconds);
  requireFresh(parseTime(time), Number(seconds) * 1000);
  const payload = request.headers["x-amz-content-sha256"] ?? unsignedPayload;
  const parts = { time, payload, names: field("SignedHeaders").split(";"), signature: field("Signature") };
  return toClaim(request, { ...readScope(field("Credential"), code), ...parts }, code);
}

export function claimInForm(credential: string | undefined, policy: string, signature: string): Claim {
  const { accessKey, scope } = readScope(credential, "InvalidArgument");
  return { accessKey, verify: (secretKey) => void requireSignature(signature, () => sign(secretKey, scope, policy)) };
}

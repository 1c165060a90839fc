/** AWS Signature Version 2, for old clients. */
import { createHmac } from "node:crypto";
import { S3Error } from "../../objects/errors.ts";
import { inBytes } from "../../objects/keys.ts";
import type { S3Request } from "../request.ts";
import { overrides, subresources } from "../subresources.ts";
import { type Claim, requireFresh, requireSignature, requireTime } from "./claim.ts";

/** Whatever chooses the operation is among them, so that a link can't be turned to another. */
const signedParameters = [
  ...subresources,
  ...overrides.map((name) => `response-${name}`),
  ...["partNumber", "select-type", "versionId"],
].sort();

function sign(secretKey: string, text: string): string {
  return createHmac("sha1", secretKey).update(text, "latin1").digest("base64");
}

function resourcesOf({ bucketName, key, isVirtualHost, path, query }: S3Request): string[] {
  const parameters = signedParameters
    .filter((name) => query.has(name))
    .map((name) => (query.get(name) ? `${name}=${inBytes(query.get(name) ?? "")}` : name));
  const whole = isVirtualHost ? `/${bucketName}${path}` : path;
  // Clients differ on whether a bucket's path ends with a slash.
  const paths = key === "" && !whole.endsWith("/") ? [whole, `${whole}/`] : [whole];
  return paths.map((one) => (parameters.length > 0 ? `${one}?${parameters.join("&")}` : one));
}

function toClaim(request: S3Request, accessKey: string, signature: string, time: string): Claim {
  const { method, headers, query, raw } = request;
  const amz = Object.keys(headers)
    .filter((name) => name.startsWith("x-amz-"))
    .sort()
    .map((name) => {
      const sent = raw.headersDistinct[name];
      return `${name}:${sent?.join(", ") === headers[name] ? sent?.join() : headers[name]}`;
    });
  const standard = ["content-md5", "content-type"].map((name) => headers[name] ?? query.get(name) ?? "");
  const texts = resourcesOf(request).map((resource) => [method, ...standard, time, ...amz, resource].join("\n"));
  return {
    accessKey,
    verify: (secretKey) => void requireSignature(signature, ...texts.map((text) => () => sign(secretKey, text))),
  };
}

export function claimInHeader(request: S3Request, authorization: string): Claim {
  const [, accessKey, signature] = /^AWS (.+):([^:]+)$/.exec(authorization) ?? [];
  if (!accessKey || !signature) {
    throw new S3Error("InvalidArgument", "The Authorization header is of neither Signature V4 nor V2.");
  }
  const { "x-amz-date": amzDate, date = "" } = request.headers;
  requireFresh(requireTime(Date.parse(amzDate ?? date)));
  return toClaim(request, accessKey, signature, amzDate === undefined ? date : "");
}

export function claimInQuery(request: S3Request): Claim {
  const [accessKey, signature, expires] = ["AWSAccessKeyId", "Signature", "Expires"].map((name) =>
    request.query.get(name),
  );
  if (!accessKey || !signature || !expires || !/^\d+$/.test(expires)) {
    throw new S3Error("AccessDenied", "A presigned URL needs AWSAccessKeyId, Signature and Expires.");
  }
  requireFresh(0, Number(expires) * 1000);
  return toClaim(request, accessKey, signature, expires);
}

export function claimInForm(accessKey: string, policy: string, signature: string): Claim {
  return { accessKey, verify: (secretKey) => void requireSignature(signature, () => sign(secretKey, policy)) };
}

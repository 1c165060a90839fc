/** What a request addresses, and with which parameters. */
import type { IncomingMessage } from "node:http";
import { TLSSocket } from "node:tls";
import { decodeQueryValue, displayName, encodeQueryValue } from "../../contract/names.ts";
import { S3Error } from "../objects/errors.ts";
import { inBytes } from "../objects/keys.ts";

/** By names in small letters. One character of a value is one byte. */
export type Headers = Record<string, string | undefined>;

export interface S3Request {
  raw: IncomingMessage;
  method: string;
  /** Empty at the top. */
  bucketName: string;
  /** Empty for the bucket itself. */
  key: string;
  isVirtualHost: boolean;
  /** As it was sent. */
  path: string;
  query: Map<string, string>;
  /** With the query's x-amz-* parameters, which is how a presigned URL carries its headers. */
  headers: Headers;
}

export function decodePath(text: string): string {
  return text.includes("%") ? decodeQueryValue(text.replaceAll("+", "%2B")) : text;
}

/** Text that did not come as a header, but may go out as one. */
export function toHeaderValue(name: string, text: string): string {
  if (!/[^\P{Cc}\t\x80-\x9f]/u.test(text) && /^[\w!#$%&'*+.^`|~-]+$/.test(name)) return inBytes(text);
  throw new S3Error("InvalidArgument", `"${displayName(name)}" holds a character that a header can't. Remove it.`);
}

export function parseQuery(text: string): Map<string, string> {
  const query = new Map<string, string>();
  for (const pair of text.split("&").filter(Boolean)) {
    const [name = "", ...rest] = pair.split("=").map(decodeQueryValue);
    // A signature covers the values in sorted order, so it could not tell which of two counts.
    if (query.has(name)) throw new S3Error("InvalidArgument", `The parameter "${displayName(name)}" is given twice.`);
    query.set(name, rest.join("="));
  }
  return query;
}

function bucketInHost(host: string, domains: string[]): string | undefined {
  const name = host.replace(/:\d+$/, "").toLowerCase();
  const domain = domains.includes(name) ? undefined : domains.find((one) => name.endsWith(`.${one}`));
  return domain && name.slice(0, -domain.length - 1);
}

/** `domains`: the host names below which a name is a bucket's. */
export function readRequest(raw: IncomingMessage, domains: string[]): S3Request {
  const [, path, queryText = ""] = /^(?:https?:\/\/[^/]+)?(\/[^?]*)(?:\?(.*))?$/s.exec(raw.url ?? "") ?? [];
  if (path === undefined) throw new S3Error("InvalidURI", "The address must start with a slash.");
  const query = parseQuery(queryText);
  const headers: Headers = Object.create(null);
  for (const [name, value] of Object.entries(raw.headers)) headers[name] = value?.toString();
  for (const [given, value] of query) {
    const name = given.toLowerCase();
    if (name.startsWith("x-amz-")) headers[name] = toHeaderValue(name, value);
  }
  const hosted = bucketInHost(headers.host ?? "", domains);
  const whole = decodePath(path.slice(1));
  const [bucketName = "", ...names] = hosted ? [hosted, whole] : whole.split("/");
  if (bucketName === "" && names.length > 0) throw new S3Error("InvalidURI", "The address names no bucket.");
  const key = names.join("/");
  return { raw, method: raw.method ?? "", bucketName, key, isVirtualHost: Boolean(hosted), path, query, headers };
}

/** A parameter or a header that is a whole number from `least` to `most`. */
export function wholeNumber(name: string, text: string | undefined, least = 0, most = 2 ** 31 - 1): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new S3Error("InvalidArgument", `${name} must be a whole number from ${least} to ${most}.`);
}

const unbuiltHeader =
  /^x-amz-((copy-source-)?server-side-encryption|grant-|website-redirect|write-offset|object-ownership|mfa$)/;

/** Passing over one of these would promise what is not done, such as encryption. */
export function refuseUnbuilt(headers: Headers): void {
  const name = Object.keys(headers).find((one) => unbuiltHeader.test(one));
  if (name) throw new S3Error("NotImplemented", `${name} asks for something that Salvor does not do. Leave it out.`);
}

/** Where an object of the request's bucket is, as its client reaches it. */
export function addressOf({ raw, headers, bucketName, isVirtualHost }: S3Request, key: string): string {
  const scheme = raw.socket instanceof TLSSocket || headers["x-forwarded-proto"] === "https" ? "https" : "http";
  return `${scheme}://${headers.host}/${isVirtualHost ? "" : `${bucketName}/`}${encodeQueryValue(key)}`;
}

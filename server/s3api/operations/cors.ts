import { z } from "zod";
import type { Bucket } from "../../objects/bucket.ts";
import { S3Error } from "../../objects/errors.ts";
import { takeXml } from "../body/content.ts";
import type { Answer, Call } from "../call.ts";
import type { Headers, S3Request } from "../request.ts";
import { requireMember, requireOwner } from "../rights.ts";
import { element, repeated, XmlInteger } from "../xml.ts";

const root = "CORSConfiguration";
const maxRules = 100;

const Pattern = z
  .string()
  .trim()
  .regex(/^[!-~]{1,255}$/, "expected printable text without spaces");
const Wildcard = Pattern.refine((text) => text.split("*").length <= 2, "expected one * at most");
const some = <Item extends z.ZodType>(item: Item, least: number): z.ZodType<z.output<Item>[]> =>
  repeated(item).refine(
    ({ length }) => length >= least && length <= maxRules,
    `expected ${least} to ${maxRules} of them`,
  );

const Rule = element({
  ID: z.string().max(255).optional(),
  AllowedOrigin: some(Wildcard, 1),
  AllowedMethod: some(z.enum(["GET", "HEAD", "PUT", "POST", "DELETE"]), 1),
  AllowedHeader: some(Wildcard, 0),
  ExposeHeader: some(Pattern, 0),
  MaxAgeSeconds: XmlInteger.optional(),
});

function matches(pattern: string, text: string): boolean {
  const [start = "", end] = pattern.toLowerCase().split("*");
  const lower = text.toLowerCase();
  return end === undefined ? lower === start : lower.startsWith(start) && lower.slice(start.length).endsWith(end);
}

/** For every answer of a bucket, its errors too. */
export function corsHeaders({ headers, method }: S3Request, bucket: Bucket | undefined): Headers {
  const rules = bucket?.settings.cors;
  if (!rules) return {};
  const { origin, "access-control-request-method": wanted = method, "access-control-request-headers": list } = headers;
  const names =
    list
      ?.split(",")
      .map((name) => name.trim())
      .filter(Boolean) ?? [];
  const rule = rules.find(
    (one) =>
      origin !== undefined &&
      one.origins.some((pattern) => matches(pattern, origin)) &&
      one.methods.includes(wanted) &&
      names.every((name) => one.headers.some((pattern) => matches(pattern, name))),
  );
  const vary = "Origin, Access-Control-Request-Headers, Access-Control-Request-Method";
  if (!rule) return { vary };
  const isOpen = rule.origins.includes("*");
  return {
    vary,
    "access-control-allow-origin": isOpen ? "*" : origin,
    "access-control-allow-credentials": isOpen ? undefined : "true",
    "access-control-allow-methods": rule.methods.join(", "),
    "access-control-allow-headers": names.join(", ") || undefined,
    "access-control-expose-headers": rule.exposed.join(", ") || undefined,
    "access-control-max-age": rule.maxAge?.toString(),
  };
}

export function preflight(call: Call): Answer {
  if (!call.headers.origin || !call.headers["access-control-request-method"]) {
    throw new S3Error("BadRequest", "A preflight request needs Origin and Access-Control-Request-Method.");
  }
  if (corsHeaders(call, call.bucket)["access-control-allow-origin"]) return {};
  throw new S3Error("AccessForbidden", "No CORS rule of the bucket allows this origin, method and headers.");
}

export function getCors(call: Call): Answer {
  requireMember(call);
  const { cors } = call.bucket.settings;
  if (!cors) throw new S3Error("NoSuchCORSConfiguration", "The bucket has no CORS rules.");
  const CORSRule = cors.map((rule) => ({
    ID: rule.id,
    AllowedOrigin: rule.origins,
    AllowedMethod: rule.methods,
    AllowedHeader: rule.headers,
    ExposeHeader: rule.exposed,
    MaxAgeSeconds: rule.maxAge,
  }));
  return { document: [root, { CORSRule }] };
}

export async function putCors(call: Call): Promise<Answer> {
  requireOwner(call);
  const cors = (await takeXml(call, root, element({ CORSRule: some(Rule, 1) }))).CORSRule.map((rule) => ({
    id: rule.ID,
    origins: rule.AllowedOrigin,
    methods: rule.AllowedMethod,
    headers: rule.AllowedHeader,
    exposed: rule.ExposeHeader,
    maxAge: rule.MaxAgeSeconds,
  }));
  await call.configure({ cors });
  return {};
}

import { hash } from "node:crypto";
import { validateHeaderValue } from "node:http";
import { Readable } from "node:stream";
import { S3 } from "@aws-sdk/client-s3";
import * as fc from "fast-check";
import { expect, vi } from "vitest";
import { z } from "zod";
import { encodeQueryValue } from "../../contract/names.ts";
import {
  bytes,
  cuts,
  fuzz,
  inPieces,
  mutated,
  mutatedText,
  soup,
  textOf,
  unlessRefused,
} from "../../contract/testing/fuzz.ts";
import { S3Error } from "../objects/errors.ts";
import { decodeChunks } from "./body/aws-chunked.ts";
import { claimOf } from "./caller.ts";
import { tagsIn, tagsInDocument } from "./operations/tagging.ts";
import { readRequest } from "./request.ts";
import { claimOfForm, enforcePolicy } from "./signature/policy.ts";
import { element, readXml, repeated, writeDocument } from "./xml.ts";

const attempt = <Value>(run: () => Value) => unlessRefused(run, S3Error);

async function decoded(body: Buffer, places: number[]) {
  const checked: string[][] = [];
  const pieces: Buffer[] = [];
  const chunks = decodeChunks(Readable.from(inPieces(body, places)), (...given) => void checked.push(given));
  for (;;) {
    const { done, value } = await chunks.next();
    if (done) return { content: Buffer.concat(pieces), trailers: value, checked };
    pieces.push(value);
  }
}

function encoded(chunks: Buffer[]) {
  const head = (length: number, at: number) => Buffer.from(`${length.toString(16)};chunk-signature=s${at}\r\n`);
  return Buffer.concat([
    ...chunks.flatMap((chunk, at) => [head(chunk.length, at), chunk, Buffer.from("\r\n")]),
    head(0, chunks.length),
    Buffer.from("x-amz-checksum-crc32:AAAA\r\nx-amz-trailer-signature:last\r\n\r\n"),
  ]);
}

const chunkLists = fc.array(fc.oneof(bytes(), textOf("0\r\n;").map(Buffer.from)).filter(({ length }) => length > 0));
fuzz(
  "aws-chunked gives back its content, and has every chunk checked",
  [chunkLists, cuts],
  async (chunks, places) => {
    expect(await decoded(encoded(chunks), places)).toEqual({
      content: Buffer.concat(chunks),
      trailers: { "x-amz-checksum-crc32": "AAAA" },
      checked: [
        ...[...chunks, ""].map((chunk, at) => ["chunk", hash("sha256", chunk), `s${at}`]),
        ["trailer", hash("sha256", "x-amz-checksum-crc32:AAAA\n"), "last"],
      ],
    });
  },
  { cost: 2 },
);

const chunked = mutated(
  [encoded([Buffer.from("hello"), Buffer.from("0\r\n")])],
  ["\r\n", "ffffffffffff", "a".repeat(1020)],
);
fuzz("damaged aws-chunked has one outcome, however it arrives", [chunked, cuts], async (body, places) => {
  expect(await attempt(() => decoded(body, places))).toEqual(await attempt(() => decoded(body, [])));
});

const xmlText = textOf([..."a<>&\"' \t\r\né😀\u0085", "]]>", "&amp;", "<!--"]);
fuzz("a document reads back as it was written", [fc.array(fc.record({ Key: xmlText }))], (Item) => {
  const schema = element({ Item: repeated(element({ Key: z.string() })) });
  expect(readXml(Buffer.from(writeDocument("List", { Item })), "List", schema)).toEqual({ Item });
});

const tagging = `<?xml version="1.0"?><s3:Tagging xmlns:s3="x"><TagSet><Tag><Key>a&amp;&#233;</Key>
  <Value><![CDATA[b]]></Value></Tag><!-- c --><Tag><Key>k</Key><Value/></Tag></TagSet></s3:Tagging>`;
const xmlWords = ["<Tag>", "</Tag>", "<__proto__/>", "&#0;", "&#x110000;", "&e;", '<!DOCTYPE a [<!ENTITY e "e">]>'];
fuzz("a damaged document gives tags or is refused", [mutated([tagging], xmlWords)], async (document) => {
  z.array(z.object({ key: z.string().min(1), value: z.string() }))
    .optional()
    .parse(await attempt(() => tagsInDocument(document)));
});

fuzz("tags in a header have distinct keys, or are refused", [soup([..."ab=&+%", "%ff", "%00"])], async (text) => {
  const tags = (await attempt(() => tagsIn({ "x-amz-tagging": text }))) ?? [];
  expect(new Set(tags.map(({ key }) => key)).size).toBe(tags.length);
});

/** As Node hands it over. */
function requestOf(url: string, given: Record<string, string>, method = "GET") {
  const headers = Object.fromEntries(Object.entries(given).map(([name, value]) => [name.toLowerCase(), value]));
  const distinct = Object.entries(headers).map(([name, value]) => [name, [value]]);
  const headersDistinct = Object.setPrototypeOf(Object.fromEntries(distinct), null);
  return readRequest({ url, method, headers, headersDistinct }, ["s3.test"]);
}

const addressWords = [..."//?&=a+%", "%2F", "%0d%0a", "%ff", "%e2%80%a8", "&x-amz-meta-a=", "&X-Amz-", "http://"];
fuzz("any address is refused, or gives headers that can be sent on", [soup(addressWords)], async (text) => {
  const request = await attempt(() => requestOf(`/${text}`, { host: "s3.test" }));
  for (const [name, value] of Object.entries(request?.headers ?? {})) validateHeaderValue(name, value);
});

// Signatures hold the time, and are samples here.
vi.setSystemTime("2030-01-01T12:00:00Z");
const secret = "the secret";
const credentials = { accessKeyId: "KEY", secretAccessKey: secret };
const signer = await new S3({ credentials, region: "us-east-1" }).config.signer();

async function signed(key: string, query: Record<string, string>, note: string, isLink: boolean) {
  const headers = { host: "s3.test", "x-amz-meta-note": note, "x-amz-content-sha256": "UNSIGNED-PAYLOAD" };
  const request = { method: "GET", path: `/bucket/${encodeQueryValue(key)}`, query, headers };
  const done = await (isLink ? signer.presign(request, { expiresIn: 86_400 }) : signer.sign(request));
  const pairs = Object.entries(done.query).map((pair) => pair.map(encodeURIComponent).join("="));
  return { url: `${done.path}?${pairs.join("&")}`, headers: done.headers };
}

/** The request, if its signature holds. */
function verified(url: string, headers: Record<string, string>) {
  const request = requestOf(url, headers);
  const claim = claimOf(request);
  claim?.verify(secret);
  return claim && request;
}

const awkward = textOf([..."aZ/.~*'(+ %&=?é😀-"], 6, 1);
const parameters = fc.dictionary(awkward, awkward, { maxKeys: 3 });
fuzz(
  "what the AWS SDK signs is accepted, with its key and its parameters",
  [awkward, parameters, textOf(["a", " b", "  ,"]).map((note) => note.trim()), fc.boolean()],
  async (key, query, note, isLink) => {
    const { url, headers } = await signed(key, query, note, isLink);
    const request = verified(url, headers);
    expect([request.key, Object.fromEntries(request.query)]).toMatchObject([key, query]);
  },
  { cost: 3 },
);

const [inHeader, link] = await Promise.all(
  [false, true].map((isLink) => signed("a b", { versionId: "1" }, "note", isLink)),
);
const signatureWords = [..."&=/;, ", "%00", "constructor", "&acl", "AWS ", "99999999"];

fuzz(
  "a link that was changed is refused, or means the same",
  [mutatedText([link.url], signatureWords)],
  async (url) => {
    const meaning = ({ bucketName, key, query }) => ({ bucketName, key, query });
    const request = await attempt(() => verified(url, link.headers));
    if (request) expect(meaning(request)).toEqual(meaning(verified(link.url, link.headers)));
  },
);

const { authorization, "x-amz-date": date } = inHeader.headers;
fuzz(
  "no damaged Authorization or date lets another object be read",
  [
    mutatedText([authorization, "AWS KEY:c2lnbmF0dXJl"], signatureWords),
    fc.oneof(fc.constant(date), mutatedText([date, new Date().toUTCString()], [..."0123456789"])),
  ],
  async (authorization, date) => {
    const headers = { ...inHeader.headers, authorization, "x-amz-date": date };
    expect(await attempt(() => verified("/bucket/other?versionId=1", headers))).toBeUndefined();
  },
);

const conditions = [{ bucket: "made" }, ["starts-with", "$key", "in/"], ["content-length-range", 1, "10"]];
const policyOf = (list: unknown[]) => JSON.stringify({ expiration: "2999-01-01T00:00:00Z", conditions: list });
const policyWords = ["null", "[]", "{}", "-1", "1e999", '"__proto__"', ",", '"'];
fuzz("a damaged policy is refused, or gives sizes", [mutated([policyOf(conditions)], policyWords)], async (policy) => {
  const fields = new Map(Object.entries({ bucket: "made", key: "in/a", policy: policy.toString("base64") }));
  const { least = 0, most = 0 } = (await attempt(() => enforcePolicy(fields))) ?? {};
  expect(least >= 0 && most >= 0).toBe(true);
});

const field = fc.constantFrom("key", "acl", "constructor");
const value = textOf("ab", 2);
fuzz(
  "a form passes if it meets every condition, and has no field without one",
  [
    fc.array(fc.tuple(fc.constantFrom("eq", "starts-with", "pair"), field, value), { maxLength: 3 }),
    fc.array(fc.tuple(field, value), { maxLength: 2 }),
  ],
  async (rules, given) => {
    const list = rules.map(([how, name, wanted]) => (how === "pair" ? { [name]: wanted } : [how, `$${name}`, wanted]));
    const fields = new Map(given);
    const meets = ([how, name, wanted]) =>
      how === "starts-with" ? (fields.get(name) ?? "").startsWith(wanted) : (fields.get(name) ?? "") === wanted;
    const isAllowed = rules.every(meets) && given.every(([name]) => rules.some((rule) => rule[1] === name));
    const outcome = await attempt(() => enforcePolicy(new Map([...fields, ["policy", btoa(policyOf(list))]])));
    expect(Boolean(outcome)).toBe(isAllowed);
  },
);

const formField = fc.constantFrom("policy", "awsaccesskeyid", "signature", "x-amz-credential", "x-amz-signature");
const formValue = fc.oneof(fc.constant(""), mutatedText(["KEY/20300101/us-east-1/s3/aws4_request"]));
fuzz("no made-up form is signed", [fc.array(fc.tuple(formField, formValue))], async (fields) => {
  const claim = await attempt(() => claimOfForm(new Map(fields)));
  if (claim) expect(() => claim.verify(secret)).toThrow(S3Error);
});

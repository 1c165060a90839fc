/** S3's documents as plain values: an element is its text, or a record of its children. Attributes are left out. */
import { parseXml, XmlElement } from "@rgrove/parse-xml";
import { z } from "zod";
import { messageOf } from "../../contract/errors.ts";
import { describeIssue } from "../../contract/issues.ts";
import { S3Error } from "../objects/errors.ts";

const maxDepth = 16;
const maxElements = 100_000;

export const declaration = '<?xml version="1.0" encoding="UTF-8"?>\n';
const namespace = "http://s3.amazonaws.com/doc/2006-03-01/";

function malformed(why: string): S3Error {
  return new S3Error("MalformedXML", `The XML in the request is not valid: ${why}.`);
}

function localName({ name }: XmlElement): string {
  return name.slice(name.indexOf(":") + 1);
}

function toValue(element: XmlElement, depth: number): unknown {
  if (depth > maxDepth) throw malformed(`it is nested deeper than ${maxDepth}`);
  const children = element.children.filter((child) => child instanceof XmlElement);
  if (children.length === 0) return element.text;
  return Object.fromEntries(
    Array.from(Map.groupBy(children, localName), ([name, group]) => {
      const values = group.map((child) => toValue(child, depth + 1));
      return [name, values.length === 1 ? values[0] : values];
    }),
  );
}

/** The parser reads no DTD, so no entity expands and no file is fetched. */
function rootOf(body: Buffer): XmlElement | null {
  let tags = 0;
  for (let at = body.indexOf("<"); at >= 0; at = body.indexOf("<", at + 1)) tags++;
  if (tags > 2 * maxElements) throw malformed(`it has more than ${maxElements} elements`);
  try {
    // XML asks for this too, but the parser copies the whole text for each line end.
    return parseXml(new TextDecoder("utf-8", { fatal: true }).decode(body).replace(/\r\n?/g, "\n")).root;
  } catch (error) {
    throw malformed(error instanceof RangeError ? "it is nested too deeply" : (messageOf(error).split("\n")[0] ?? ""));
  }
}

/** `root` is the name, or the names, that the top element may have. */
export function readXml<Schema extends z.ZodType>(
  body: Buffer,
  root: string | string[],
  schema: Schema,
): z.output<Schema> {
  const top = rootOf(body);
  if (!top || ![root].flat().includes(localName(top))) throw malformed(`expected the element ${[root].flat()[0]}`);
  const result = schema.safeParse(toValue(top, 1));
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw malformed(issue ? [...issue.path.map(String), describeIssue(issue)].join(": ") : "it does not fit");
}

function emptyAsChildless(value: unknown): unknown {
  return typeof value === "string" && value.trim() === "" ? {} : value;
}

/** An element with these children. An empty one has none of them. */
export function element<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  return z.preprocess(emptyAsChildless, z.object(shape));
}

/** An element with these children and no others. */
export function only<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  return z.preprocess(emptyAsChildless, z.strictObject(shape));
}

/** An element that may occur any number of times. */
export function repeated<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  return z.preprocess((value) => [value].flat(), z.array(item)).prefault([]);
}

export const XmlInteger = z
  .string()
  .trim()
  .regex(/^-?\d{1,15}$/, "expected a whole number")
  .transform(Number);

export const XmlBoolean = z
  .string()
  .trim()
  .toLowerCase()
  .pipe(z.stringbool({ truthy: ["true"], falsy: ["false"] }));

/** An array repeats its element, undefined leaves it out, and a key that starts with @ is an attribute. */
export type XmlValue = string | number | boolean | undefined | XmlValue[] | XmlRecord;
export interface XmlRecord {
  [name: string]: XmlValue;
}

const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** As S3 does, this writes control characters as references, which a strict parser refuses: hence `encoding-type`. */
function escaped(text: string): string {
  return text.toWellFormed().replace(/[&<>"\p{Cc}\ufffe\uffff]/gu, (one) => entities[one] ?? `&#${one.charCodeAt(0)};`);
}

function enclosed(name: string, attributes: string, content: string): string {
  return name === "" ? content : `<${name}${attributes}>${content}</${name}>`;
}

/** Under the name "", text or elements go in with nothing around them. */
export function writeElement(name: string, value: XmlValue): string {
  if (value === undefined) return "";
  if (Array.isArray(value)) return value.map((item) => writeElement(name, item)).join("");
  if (typeof value !== "object") return enclosed(name, "", escaped(String(value)));
  let attributes = "";
  let content = "";
  for (const [key, inner] of Object.entries(value)) {
    if (key[0] !== "@") content += writeElement(key, inner);
    else if (inner !== undefined) attributes += ` ${key.slice(1)}="${escaped(String(inner))}"`;
  }
  return enclosed(name, attributes, content);
}

/** A whole answer, less the declaration. */
export function writeDocument(root: string, content: XmlRecord): string {
  return writeElement(root, { "@xmlns": namespace, ...content });
}

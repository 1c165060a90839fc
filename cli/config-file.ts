import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { type Document, isMap, isNode, isScalar, LineCounter, parseDocument, visit } from "yaml";
import type { z } from "zod";
import { Config } from "../contract/config.ts";
import { codeOf, messageOf, SalvorError } from "../contract/errors.ts";
import { describeIssue, issuePath } from "../contract/issues.ts";
import { displayName, nameToBytes } from "../contract/names.ts";
import { isPostgresUrl } from "../server/records/open.ts";

const readFailures: Record<string, string> = {
  ENOENT: "does not exist. Check the path",
  EISDIR: "is a folder. Name the YAML file itself",
  EACCES: "may not be read by this user. Check its permissions",
};

async function readBytes(file: string): Promise<Buffer> {
  try {
    return await readFile(Buffer.from(nameToBytes(file)));
  } catch (error) {
    const failure = readFailures[codeOf(error) ?? ""] ?? `cannot be read (${codeOf(error)})`;
    throw new SalvorError("BadRequest", `The config file ${displayName(file)} ${failure}.`, { cause: error });
  }
}

/** As YAML detects it: by a byte-order mark, or by the zero byte beside an ASCII character. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return (first === 0xff && second === 0xfe) || second === 0 ? "utf-16le" : "utf-8";
}

/** Where the key at `path` is written, or else the nearest thing that holds it. */
function offsetOf(document: Document, path: readonly PropertyKey[]): number {
  if (path.length === 0) return document.contents?.range?.[0] ?? 0;
  const parent = document.getIn(path.slice(0, -1), true);
  const node = isMap(parent)
    ? parent.items.find(({ key }) => isScalar(key) && String(key.value) === path.at(-1))?.key
    : document.getIn(path, true);
  return isNode(node) && node.range ? node.range[0] : offsetOf(document, path.slice(0, -1));
}

function explain(document: Document, issue: z.core.$ZodIssue): { path: PropertyKey[]; reason: string } {
  if (issue.code === "unrecognized_keys") {
    const [key = ""] = issue.keys;
    const letters = (name: string): string => name.replace(/[-_]/g, "").toLowerCase();
    const meant = issue.path.length === 0 && Object.keys(Config.shape).find((known) => letters(known) === letters(key));
    const advice = meant ? `Write it as ${meant}` : "Check its spelling and indentation";
    const path = [...issue.path, key];
    return { path, reason: `${issuePath(path)} is not a setting. ${advice}` };
  }
  if (issue.path.length === 0) return { path: [], reason: 'expected settings, such as "port: 8080"' };
  const isList = issue.code === "invalid_type" && issue.expected === "array";
  const reason = isList ? 'expected a list, each item on a line that starts with "- "' : describeIssue(issue);
  const value = document.getIn(issue.path, true);
  const isQuoted = !isList && issue.code === "invalid_type" && isScalar(value) && value.type?.startsWith("QUOTE");
  return { path: issue.path, reason: `${issuePath(issue.path)}: ${reason}${isQuoted ? ", without quotes" : ""}` };
}

/** What a paste from a web page or a chat leaves in a line. YAML's own words for these don't name the cause. */
const pasteFaults: [RegExp, string][] = [
  [/^\s*```/, "``` marks code in Markdown and is no part of the settings. Remove those lines"],
  [/^\s*\/[/*]/, "a comment must start with #"],
  [/^[ -]*([\w"]+:)?\u00a0/, "this line has a no-break space, as text from a web page can. Type a plain space"],
];

function withFoldersFrom(base: string, config: Config): Config {
  const anchor = (folder: string | undefined): string | undefined => folder && resolve(base, folder);
  return {
    ...config,
    original: anchor(config.original),
    restored: config.restored.map((folder) => resolve(base, folder)),
    state: anchor(config.state),
    buckets: anchor(config.buckets),
    previews: { ...config.previews, cache: anchor(config.previews.cache) },
    databases: config.databases.map((database) =>
      isPostgresUrl(database.restored) ? database : { ...database, restored: resolve(base, database.restored) },
    ),
    tls: config.tls && { certificate: resolve(base, config.tls.certificate), key: resolve(base, config.tls.key) },
    volumes: config.volumes.map((volume) => ({
      ...volume,
      original: anchor(volume.original),
      restored: volume.restored.map((point) => ({ ...point, path: resolve(base, point.path) })),
    })),
  };
}

export interface ConfigFile {
  config: Config;
  /** Whether the file sets a key, which otherwise has its default. */
  has(key: readonly PropertyKey[]): boolean;
  /** "salvor.yaml, line 3". */
  placeOf(key: readonly PropertyKey[]): string;
}

export async function readConfigFile(file: string): Promise<Config> {
  return (await loadConfigFile(file)).config;
}

/** Reads a YAML (or JSON) config file. Its relative paths start at the file's own folder. */
export async function loadConfigFile(file: string): Promise<ConfigFile> {
  const bytes = await readBytes(file);
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, "\n");
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, logLevel: "error" });
  const refuse = (offset: number, reason: string): SalvorError => {
    const { line } = lineCounter.linePos(offset);
    const written = text.split("\n")[line - 1] ?? "";
    const cause = pasteFaults.find(([pattern]) => pattern.test(written))?.[1] ?? reason;
    return new SalvorError("BadRequest", `${displayName(file)}, line ${line}: ${cause}.`);
  };

  const [syntax] = [...document.errors, ...document.warnings];
  if (syntax?.code === "MULTIPLE_DOCS") throw refuse(syntax.pos[0], "a second document starts here. Keep only one");
  if (syntax) throw refuse(syntax.pos[0], describeIssue(syntax));
  visit(document, {
    Alias(_, alias) {
      if (!alias.resolve(document)) throw refuse(alias.range?.[0] ?? 0, `*${displayName(alias.source)} has no anchor`);
    },
    // A key with nothing after it, as when its items are commented out, is not set.
    Pair: (_, { value }) => (isScalar(value) && value.value === null ? visit.REMOVE : undefined),
    // Bytes of a legacy code page do no harm in a comment, but in a value they would name another folder.
    Scalar(_, { source, range }) {
      if (source?.includes("\ufffd")) throw refuse(range?.[0] ?? 0, "this is not UTF-8. Save the file as UTF-8");
    },
  });

  let values: unknown;
  try {
    values = document.toJS();
  } catch (error) {
    throw refuse(0, describeIssue({ message: messageOf(error) }));
  }
  const result = Config.safeParse(values ?? {});
  if (result.success) {
    return {
      config: withFoldersFrom(dirname(file), result.data),
      has: (key) => key.reduce((value: unknown, step) => Object(value)[step], values) !== undefined,
      placeOf: (key) => `${displayName(file)}, line ${lineCounter.linePos(offsetOf(document, key)).line}`,
    };
  }
  const [first] = result.error.issues
    .map((issue) => explain(document, issue))
    .map(({ path, reason }) => ({ offset: offsetOf(document, path), reason }))
    .sort((a, b) => a.offset - b.offset);
  throw first ? refuse(first.offset, first.reason) : result.error;
}

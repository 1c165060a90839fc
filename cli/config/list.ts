import { Config } from "../../contract/config.ts";
import { issuePath } from "../../contract/issues.ts";
import { displayJson, displayName } from "../../contract/names.ts";
import { hiddenSecret } from "../../contract/preferences.ts";
import { settings, variableOf } from "../../contract/settings.ts";
import { loadConfigFile } from "../config-file.ts";
import { print } from "../files/terminal.ts";
import { lookUp, resolveConfig } from "../server-config.ts";

/** By name, so that a secret that is added to the file later is hidden from the start. `tls.key` is a path. */
const secretName = /(secret|password|passwordHash|token|[a-z]Key)$/i;

function* leavesOf(value: unknown, path: string[]): Generator<[string[], unknown]> {
  const inner = typeof value === "object" && value !== null ? Object.entries(value) : [];
  if (inner.length === 0) yield [path, value ?? null];
  for (const [key, child] of inner) yield* leavesOf(child, [...path, key]);
}

function withoutSecrets(path: string[], value: unknown): unknown {
  if (typeof value !== "string") return value;
  if (secretName.test(path.at(-1) ?? "")) return hiddenSecret;
  // A user name alone can be a token.
  const url = URL.parse(value);
  return url?.username || url?.password || url?.searchParams.has("password")
    ? `${url.protocol}//${hiddenSecret}@${url.host}${url.pathname}`
    : value;
}

function shown(value: unknown): string {
  if (value === null) return "-";
  if (typeof value !== "string" || value === "") return JSON.stringify(value);
  return displayName(value.replace(/\n.+/s, " …"));
}

export async function listConfig(file: string | undefined, json: boolean): Promise<void> {
  const written = file === undefined ? undefined : await loadConfigFile(file);
  const config = new Map(Object.entries(await resolveConfig({ config: file }, process.env)));
  const rows = Object.keys(Config.shape)
    .flatMap((key) => [...leavesOf(config.get(key), [key])])
    .map(([path, value]) => {
      const [top = ""] = path;
      const isVariable = top in settings && lookUp(top, {}, process.env) !== undefined;
      const source = isVariable ? variableOf(top) : written?.has(path) ? written.placeOf(path) : "default";
      return { key: issuePath(path), value: withoutSecrets(path, value), source };
    });
  const keyWidth = Math.max(...rows.map(({ key }) => key.length));
  const valueWidth = Math.min(Math.max(...rows.map(({ value }) => shown(value).length)), 40);
  const line = ({ key, value, source }: (typeof rows)[number]): string =>
    `${key.padEnd(keyWidth)}  ${shown(value).padEnd(valueWidth)}  ${source}`;
  await print(rows.map(json ? displayJson : line));
}

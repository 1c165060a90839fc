import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pino } from "pino";
import { z } from "zod";
import { startServer } from "../../cli/start-server.ts";
import { Config } from "../../contract/config.ts";
import { errorStatus } from "../../contract/errors.ts";
import { PreviewOptions } from "../../contract/preview.ts";
import { LoginResponse } from "../../contract/session.ts";
import { flagOf, settings, variableOf } from "../../contract/settings.ts";
import { type GeneratedFile, markdownTable, pageWithSections } from "./generated-file.ts";

const Parameter = z.object({ name: z.string(), in: z.string() });
const Operation = z.object({ summary: z.string(), parameters: z.array(Parameter).default([]) });
const OpenApi = z.object({ paths: z.record(z.string(), z.record(z.string(), Operation)) });

const code = (text: unknown): string => `\`${text}\``;

/** As a running server gives it, so that the file cannot differ from what is served. */
async function servedOpenApi(): Promise<unknown> {
  const folder = await mkdtemp(join(tmpdir(), "salvor-openapi-"));
  try {
    const config = Config.parse({ restored: [folder], port: 0 });
    await using server = await startServer(config, { logger: pino({ level: "silent" }) });
    const body = JSON.stringify({ username: "admin", password: server.generatedPassword });
    const headers = { "content-type": "application/json" };
    const login = await fetch(`${server.url}api/v1/login`, { method: "POST", headers, body });
    const authorization = `Bearer ${LoginResponse.parse(await login.json()).token}`;
    return await (await fetch(`${server.url}api/v1/openapi.json`, { headers: { authorization } })).json();
  } finally {
    await rm(folder, { recursive: true });
  }
}

function routesTable(document: unknown): string {
  const rows = Object.entries(OpenApi.parse(document).paths).flatMap(([path, operations]) =>
    Object.entries(operations).map(([method, { summary, parameters }]) => {
      const query = parameters.filter((parameter) => parameter.in === "query").map(({ name }) => code(name));
      return [code(`${method.toUpperCase()} ${path}`), query.join(", "), summary];
    }),
  );
  return markdownTable(["route", "query", "what it does"], rows);
}

function fieldsOf(schema: z.ZodObject): [string, z.core.JSONSchema.BaseSchema][] {
  const { properties = {} } = z.toJSONSchema(schema, { io: "input" });
  return Object.entries(properties).flatMap(([key, field]) => (typeof field === "object" ? [[key, field]] : []));
}

function defaultOf(field: z.core.JSONSchema.BaseSchema): string {
  const isShown = typeof field.default !== "object" && String(field.default ?? "") !== "";
  return isShown ? code(field.default) : "";
}

function previewTable(): string {
  const defaults: Record<string, unknown> = PreviewOptions.parse({});
  const rows = fieldsOf(PreviewOptions).map(([name, field]) => {
    const value = defaults[name];
    const other = typeof value === "boolean" ? "`true`, `false`" : value === undefined ? "" : "RRGGBB or RRGGBBAA";
    const range = field.maximum === undefined ? other : `${field.minimum} to ${field.maximum}`;
    const values = field.enum?.map(code).join(", ") ?? range;
    return [code(name), values, value === undefined ? "" : code(value), field.description ?? ""];
  });
  return markdownTable(["parameter", "values", "default", "meaning"], rows);
}

function settingsTable(): string {
  const rows = fieldsOf(Config).map(([key, field]) => [
    code(key),
    ...[flagOf(key), variableOf(key)].map((name) => (key in settings ? code(name) : "")),
    defaultOf(field),
    field.description ?? "",
  ]);
  return markdownTable(["key", "flag", "variable", "default", "meaning"], rows);
}

export async function serverPages(): Promise<GeneratedFile[]> {
  const document = await servedOpenApi();
  const errors = Object.entries(errorStatus).map(([kind, status]) => `${code(kind)} ${status}`);
  return [
    { path: "docs/openapi.json", content: `${JSON.stringify(document, null, 2)}\n` },
    pageWithSections("docs/http-api.md", {
      routes: routesTable(document),
      errors: `${errors.join(", ")}.`,
    }),
    pageWithSections("docs/previews.md", { preview: previewTable() }),
    pageWithSections("docs/configuration.md", { settings: settingsTable() }),
  ];
}

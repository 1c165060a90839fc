import type { z } from "zod";
import { resourceSchema } from "./crd.ts";
import { type GeneratedFile, markdownTable, pageWithSections } from "./generated-file.ts";

type Schema = z.core.JSONSchema.BaseSchema;

export function resourcePage(): GeneratedFile[] {
  const tables = fieldsOf(resourceSchema()).map(([name, schema]) => [
    name,
    markdownTable(["field", "type", "meaning"], rowsOf(schema, "")),
  ]);
  return [pageWithSections("docs/resource.md", Object.fromEntries(tables))];
}

function fieldsOf(schema: Schema): [string, Schema][] {
  return Object.entries(schema.properties ?? {}).flatMap(([name, field]): [string, Schema][] =>
    typeof field === "object" ? [[name, field]] : [],
  );
}

function rowsOf(parent: Schema, prefix: string): string[][] {
  return fieldsOf(parent).flatMap(([name, field]) => {
    const path = prefix + name;
    const row = [`\`${path}\``, typeOf(field, parent.required?.includes(name) ?? false), field.description ?? ""];
    const { items } = field;
    const inside =
      typeof items === "object" && !Array.isArray(items) ? rowsOf(items, `${path}[].`) : rowsOf(field, `${path}.`);
    return [row, ...inside];
  });
}

function typeOf(field: Schema, required: boolean): string {
  const type = field.enum?.map((value) => `\`${value}\``).join(", ") ?? (field.type === "array" ? "list" : field.type);
  if (field.default !== undefined) return `${type}; default \`${field.default}\``;
  return required ? `${type}, required` : `${type}`;
}

/** The shape comes from all records, and a number that DuckDB would make a DOUBLE becomes a DECIMAL if one holds it. */
import type { DuckDBConnection } from "@duckdb/node-api";
import { fileColumn, type JsonReading, recordColumn, type Step } from "../reading.ts";
import { identifier, listOf, literal } from "../sql-text.ts";
import { factsOf } from "./database.ts";
import { type Shape, sharedShape } from "./json-shape.ts";
import type { Source } from "./messages.ts";

const maxDigits = 38;

/** json_transform keeps the digits of numbers only when its shape has a DECIMAL somewhere. */
function transform(json: string, shape: Shape): string {
  const wrapped = JSON.stringify({ value: shape, exact: "DECIMAL(38,1)" });
  return `json_transform('{"value":' || ${json} || '}', ${literal(wrapped)}).value`;
}

function follow(records: string, step: Step): string {
  const next =
    step === "each"
      ? `unnest(CASE WHEN json_type(json) = 'ARRAY' THEN ${transform("json", ["JSON"])} ELSE [json] END)`
      : `struct_extract(${transform("json", { [step.key]: "JSON" })}, ${literal(step.key)})`;
  return `SELECT * FROM (SELECT ${next} AS json, ${fileColumn} FROM (${records})) WHERE json IS NOT NULL`;
}

/** Replaces each DOUBLE. `values` is SQL for the list of a record's values at that place. */
function mapNumbers(shape: Shape, values: string, replace: (values: string) => string): Shape {
  if (shape === "DOUBLE") return replace(values);
  if (typeof shape === "string") return shape === "NULL" ? "JSON" : shape === "UBIGINT" ? "HUGEINT" : shape;
  if (Array.isArray(shape)) return shape.map((inner) => mapNumbers(inner, `flatten(${values})`, replace));
  const keys = Object.keys(shape);
  // No struct can have such keys.
  if (keys.length === 0 || keys.includes("") || new Set(keys.map((key) => key.toLowerCase())).size < keys.length) {
    return "JSON";
  }
  return Object.fromEntries(
    Object.entries(shape).map(([key, inner]) => [
      key,
      mapNumbers(inner, `list_transform(${values}, lambda v: struct_extract(v, ${literal(key)}))`, replace),
    ]),
  );
}

async function exactShape(connection: DuckDBConnection, records: string): Promise<Shape> {
  const rough = await sharedShape(connection, records);
  const measures: string[] = [];
  const asText = mapNumbers(rough, "[record]", (values) => {
    for (const part of ["^-?(\\d+)", "\\.(\\d+)", "([eE])"]) {
      measures.push(`max(list_max(list_transform(${values}, lambda v: length(regexp_extract(v, '${part}', 1)))))`);
    }
    return "VARCHAR";
  });
  if (measures.length === 0) return asText;
  const texts = `SELECT ${transform("json", asText)} AS record FROM (${records})`;
  const lengths = (await factsOf(connection, `SELECT ${measures.join()} FROM (${texts})`)).map(Number);
  return mapNumbers(rough, "", () => {
    const [digits = 0, scale = 0, exponent = 0] = lengths.splice(0, 3);
    if (exponent > 0) return "DOUBLE";
    if (digits + scale > maxDigits) return "VARCHAR";
    return scale === 0 ? "HUGEINT" : `DECIMAL(${maxDigits},${scale})`;
  });
}

export async function jsonTable(
  connection: DuckDBConnection,
  sources: Source[],
  reading: JsonReading,
): Promise<string> {
  const tops = `SELECT * FROM read_json_objects(${listOf(sources.map(({ address }) => address))}, format = 'auto',
    compression = 'uncompressed', hive_partitioning = false, filename = ${literal(fileColumn)})`;
  const records = reading.steps.reduce(follow, tops);
  const shape = await exactShape(connection, records);
  const titleOf = (key: string): string => ([fileColumn, recordColumn].includes(key.toLowerCase()) ? `${key}_1` : key);
  const columns =
    typeof shape === "string" || Array.isArray(shape)
      ? ["record AS _1"]
      : Object.keys(shape).map((key) => `struct_extract(record, ${literal(key)}) AS ${identifier(titleOf(key))}`);
  if (reading.withRecord) columns.push(`json AS ${recordColumn}`);
  return `SELECT ${columns.join()}, ${fileColumn} FROM (SELECT ${transform("json", shape)} AS record, * FROM (${records}))`;
}

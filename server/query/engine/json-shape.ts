import type { DuckDBConnection } from "@duckdb/node-api";

/** As DuckDB's json_structure gives it: the name of a type, a list of one shape, or an object of shapes. */
export type Shape = string | Shape[] | { [key: string]: Shape };

const numbers = ["UBIGINT", "BIGINT", "HUGEINT", "DOUBLE"];

function merge(one: Shape = "NULL", other: Shape = "NULL"): Shape {
  if (one === "NULL" || one === other) return other;
  if (other === "NULL") return one;
  if (typeof one === "string" || typeof other === "string") {
    if (![one, other].every((shape) => typeof shape === "string" && numbers.includes(shape))) return "JSON";
    return one === "DOUBLE" || other === "DOUBLE" ? "DOUBLE" : "HUGEINT";
  }
  if (Array.isArray(one) && Array.isArray(other)) return [merge(one[0], other[0])];
  if (Array.isArray(one) || Array.isArray(other)) return "JSON";
  const merged = new Map(Object.entries(one));
  for (const [key, shape] of Object.entries(other)) merged.set(key, merge(merged.get(key), shape));
  return Object.fromEntries(merged);
}

/** One that every record fits. DuckDB's json_group_structure would keep all records in memory. */
export async function sharedShape(connection: DuckDBConnection, records: string): Promise<Shape> {
  let shape: Shape = "NULL";
  // Sorted, so that the columns come in the same order each time.
  const distinct = `SELECT DISTINCT CAST(json_structure(json) AS VARCHAR) AS one FROM (${records})`;
  const result = await connection.runAndReadAll(`${distinct} ORDER BY length(one) DESC, one`);
  for (const [one] of result.getRows()) shape = merge(shape, JSON.parse(String(one)));
  return shape;
}

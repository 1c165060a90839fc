import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { onTestFinished } from "vitest";
import { Config } from "../../../contract/config.ts";
import { FileQuery } from "../../../contract/sql.ts";
import type { Location } from "../../storage/location.ts";
import { openLocations } from "../../storage/locations.ts";
import { scratch, writeTree } from "../../storage/testing/scratch.ts";
import { firstRows } from "../first-rows.ts";
import type { Queries } from "../queries.ts";

export type Files = Record<string, string | Buffer>;

/** A volume that goes when the test ends. */
export async function volumeOf(files: Files, folder = scratch()): Promise<Location> {
  const locations = await openLocations(Config.parse({ original: writeTree(folder, files) }));
  onTestFinished(async () => await locations[Symbol.asyncDispose]());
  return locations.get("original");
}

export async function parquetOf(select: string): Promise<Buffer> {
  const path = join(scratch(), "made.parquet");
  const instance = await DuckDBInstance.create();
  await (await instance.connect()).run(`COPY (${select}) TO '${path}'`);
  instance.closeSync();
  return readFileSync(path);
}

export function asker(queries: Queries, location: Location, signal = new AbortController().signal) {
  return (path: string, sql = "FROM S3Object", more: Partial<FileQuery> = {}) =>
    firstRows({ queries, user: "ada", location, signal, onOpened() {} }, FileQuery.parse({ path, sql, ...more }));
}

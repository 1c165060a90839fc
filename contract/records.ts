/** Rows of databases. A value travels as its engine's text, never as a number or a date. */
import { z } from "zod";
import { PathInput } from "./path.ts";

export const Cell = z.string().nullable().describe("The value as the database writes it. Null is NULL.");
export type Cell = z.infer<typeof Cell>;

export const EngineName = z.enum(["postgresql", "sqlite"]);
export type EngineName = z.infer<typeof EngineName>;

export const TableName = z.object({
  database: z.string().describe('"main" in SQLite.'),
  schema: z.string().describe('"main" in SQLite.'),
  table: z.string(),
});
export type TableName = z.infer<typeof TableName>;

export const Column = z.object({
  name: z.string(),
  type: z.string(),
  isNumeric: z.boolean(),
  inLive: z.boolean().describe("False if it has been dropped since, or there is no live table."),
});
export type Column = z.infer<typeof Column>;

export const TableInfo = TableName.extend({
  columns: z.array(Column).describe("Those of the restored table."),
  key: z.array(z.string()).describe("Empty: the table has no key, and is compared by whole rows."),
  estimatedRows: z.number().nullable(),
  live: z.enum(["present", "dropped", "unknown"]).describe("unknown: there is no live connection to its database."),
  liveError: z.string().optional().describe("Why a live connection that is set up could not be made."),
});
export type TableInfo = z.infer<typeof TableInfo>;

export const RowStatus = z.enum(["missing", "changed", "added", "same"]);
export type RowStatus = z.infer<typeof RowStatus>;

export const RowCounts = z.object({ missing: z.number(), changed: z.number(), added: z.number(), same: z.number() });
export type RowCounts = z.infer<typeof RowCounts>;

export const Condition = z.strictObject({
  column: z.string(),
  operator: z.enum(["=", "!=", "<", "<=", ">", ">=", "contains", "null", "not-null"]),
  value: z.string().default(""),
});
export type Condition = z.output<typeof Condition>;

export const RowFilter = z.strictObject({
  status: RowStatus.optional().describe("Left out: every row of the restored table."),
  conditions: z.array(Condition).max(20).default([]).describe("All must hold."),
});
export type RowFilter = z.output<typeof RowFilter>;

export const Row = z.object({
  id: z.string().describe("Names the row in a restore or an export."),
  status: RowStatus.nullable().describe("Null without a live connection."),
  restored: z.array(Cell).nullable().describe("In the order of the table's columns. Null for an added row."),
  live: z.array(Cell).nullable().describe("Set for a changed or added row. A column that it lacks is null."),
});
export type Row = z.infer<typeof Row>;

/** In a page, a longer cell is cut here and ends in "…". Exports and restores have all of it. */
export const maxShownCharacters = 2000;

export const RowPage = z.object({ rows: z.array(Row), total: z.number().describe("How many match the filter.") });
export type RowPage = z.infer<typeof RowPage>;

export const QueryResult = z.object({
  columns: z.array(z.object({ name: z.string(), isNumeric: z.boolean() })),
  rows: z.array(z.array(Cell)),
  truncated: z.boolean().describe("There are more rows. An export has them all."),
});
export type QueryResult = z.infer<typeof QueryResult>;

export const RowSelection = z.strictObject({
  ids: z.array(z.string()).min(1).max(10_000).optional().describe("Left out: all that match `conditions`."),
  conditions: RowFilter.shape.conditions,
  status: RowFilter.shape.status,
});
export type RowSelection = z.output<typeof RowSelection>;

export const RowRestore = z.strictObject({
  ...TableName.shape,
  ...RowSelection.shape,
  onConflict: z.enum(["skip", "overwrite"]).default("skip").describe("What to do with rows that have changed."),
  children: z.boolean().default(false).describe("Also bring back the missing rows that refer to these."),
});
export type RowRestore = z.output<typeof RowRestore>;

export const TableStep = z.object({
  schema: z.string(),
  table: z.string(),
  why: z.enum(["selected", "parent", "child"]),
  creates: z.boolean().describe("The table was dropped, and is made again."),
  restored: z.number(),
  replaced: z.number(),
  skipped: z.number().describe("Selected rows that have changed, and are left as they are."),
  triggers: z.array(z.string()).describe("Those of the live table that will fire."),
});
export type TableStep = z.infer<typeof TableStep>;

export const RowPlan = z.object({
  steps: z.array(TableStep).describe("Parents first."),
  offered: z
    .array(z.object({ schema: z.string(), table: z.string(), rows: z.number() }))
    .describe("What `children` would add."),
  warnings: z.array(z.string()).describe("Such as columns that were added or dropped since."),
  obstacle: z.string().nullable().describe("Why the restore would be refused, where that is known beforehand."),
});
export type RowPlan = z.infer<typeof RowPlan>;

export const RecordSource = z.object({
  source: z.string().describe('"database:NAME", or the id of the restore point that holds a SQLite file.'),
  path: z.string().describe('Of a SQLite file. Else "".'),
  name: z.string(),
  engine: EngineName,
  hasLive: z.boolean(),
  writable: z.boolean(),
});
export type RecordSource = z.infer<typeof RecordSource>;

export const RecordSourceList = z.object({ sources: z.array(RecordSource) });
export const DatabaseList = RecordSource.extend({
  databases: z.array(z.string()).describe("The one that the live connection names comes first."),
});
export type DatabaseList = z.infer<typeof DatabaseList>;
export const TableList = z.object({ tables: z.array(TableInfo) });

const source = { source: RecordSource.shape.source, path: PathInput.default("") };
export const SourceQuery = z.object(source);
export const TablesQuery = z.object({ ...source, database: TableName.shape.database });
export const TableQuery = z.object({ ...source, ...TableName.shape });

const Sort = z.strictObject({ column: z.string(), order: z.enum(["asc", "desc"]).default("asc") });
export const RowsRequest = z.strictObject({
  ...TableQuery.shape,
  ...RowFilter.shape,
  sort: Sort.optional().describe("Left out: by key."),
  offset: z.int().min(0).default(0),
  limit: z.int().min(1).max(1000).default(100),
});
export type RowsRequest = z.output<typeof RowsRequest>;

const Sql = z.string().min(1).max(100_000);
export const QueryRequest = z.strictObject({ ...TablesQuery.shape, sql: Sql });
export const RowRestoreRequest = z.strictObject({ ...source, ...RowRestore.shape });

export const ExportFormat = z.enum(["csv", "csv-raw", "json", "sql"]).describe("csv is safe to open in a spreadsheet.");
export type ExportFormat = z.infer<typeof ExportFormat>;
export const ExportRequest = z.union([
  z.strictObject({ ...TableQuery.shape, ...RowSelection.shape, format: ExportFormat }),
  z.strictObject({ ...QueryRequest.shape, format: ExportFormat }),
]);
export type ExportRequest = z.output<typeof ExportRequest>;
export const ExportTicket = z.object({ url: z.string().describe("GET it within 10 minutes, as the same user.") });

export const DatabaseConfig = z.strictObject({
  name: z.string().regex(/^[a-z0-9]([a-z0-9-]{0,38}[a-z0-9])?$/, "expected small letters, digits and dashes"),
  engine: z.literal("postgresql").default("postgresql"),
  restored: z.string().min(1).describe("A data directory, a folder that holds one, or a postgres:// URL."),
  live: z.string().optional().describe("A postgres:// URL. Left out: browse, query and export only."),
  liveEnv: z.string().optional().describe("The variable that holds `live`, or the prefix of several."),
});
export type DatabaseConfig = z.output<typeof DatabaseConfig>;

/** DuckDB reads every field as text, and the types are ours: its own would round decimals and big integers. */
import type { DuckDBConnection } from "@duckdb/node-api";
import { type CsvReading, fileColumn } from "../reading.ts";
import { identifier, listOf, literal } from "../sql-text.ts";
import { columnsOf, factsOf } from "./database.ts";
import type { Source } from "./messages.ts";

const sampleRows = 100_000;
const maxDigits = 38;
/** With a zero in front, it is a code and not a number. */
const whole = (digits: number): string => `-?(0|[1-9]\\d{0,${digits - 1}})`;
const date = "\\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\\d|3[01])";

interface Kind {
  type: string;
  pattern: string;
  decimalMark?: string;
}

/** In the order in which they are tried. */
function kindsOf(scale: number, hasDecimalCommas: boolean): Kind[] {
  const decimal = (decimalMark: string): Kind => ({
    type: `DECIMAL(${maxDigits}, ${scale})`,
    pattern: `${whole(maxDigits - scale)}([${decimalMark}]\\d{1,${scale}})?`,
    decimalMark,
  });
  return [
    { type: "BIGINT", pattern: whole(18) },
    { type: "HUGEINT", pattern: whole(maxDigits) },
    ...(scale > 0 && scale < maxDigits ? (hasDecimalCommas ? [".", ","] : ["."]).map(decimal) : []),
    { type: "DOUBLE", pattern: `${whole(15)}(\\.\\d+)?([eE][-+]?\\d{1,2})?` },
    { type: "BOOLEAN", pattern: "(?i)true|false" },
    { type: "DATE", pattern: date },
    { type: "TIMESTAMP", pattern: `${date}[T ]\\d\\d:\\d\\d:\\d\\d(\\.\\d{1,6})?` },
  ];
}

const fits = (column: string, { pattern }: Kind): string => `regexp_full_match(${column}, ${literal(pattern)})`;

/** A field below the sample that does not fit is an error, never a rounded value. */
function converted(name: string, kind: Kind): string {
  const column = identifier(name);
  const number = kind.decimalMark === "," ? `replace(${column}, ',', '.')` : column;
  const before = literal(`The column "${name}" starts as ${kind.type}, but further down it holds "`);
  const complaint = `error(${before} || left(${column}, 80) || '". Read the fields as text, and CAST them.')`;
  return `CAST(CASE WHEN ${column} IS NULL OR ${fits(column, kind)} THEN ${number} ELSE ${complaint} END AS ${kind.type})`;
}

async function typed(connection: DuckDBConnection, texts: string, names: string[], commas: boolean): Promise<string[]> {
  const sample = `(SELECT * FROM (${texts}) LIMIT ${sampleRows})`;
  const lengths = names.map((name) => `max(length(regexp_extract(${identifier(name)}, '^-?\\d+[.,](\\d+)$', 1)))`);
  const scales = await factsOf(connection, `SELECT ${lengths.join()} FROM ${sample}`);
  const columns = names.map((name, at) => ({ name, kinds: kindsOf(Number(scales[at]), commas) }));
  const choices = columns.map(({ name, kinds }) => {
    const tests = kinds.map((kind) => `bool_and(${fits(identifier(name), kind)})`);
    return `list_position([${tests.join()}], true)`;
  });
  const chosen = await factsOf(connection, `SELECT ${choices.join()} FROM ${sample}`);
  return columns.map(({ name, kinds }, at) => {
    const kind = kinds[Number(chosen[at]) - 1];
    return `${kind ? converted(name, kind) : identifier(name)} AS ${identifier(name)}`;
  });
}

/** Of files that have one layout. */
function scan(sources: Source[], reading: CsvReading): string[] {
  const layout = sources[0]?.layout;
  if (!layout) return [];
  const { marks, names } = layout;
  return [
    `SELECT * FROM read_csv(${listOf(sources.map(({ address }) => address))}, auto_detect = false,
    columns = {${names.map((name) => `${literal(name)}: 'VARCHAR'`).join()}}, header = ${reading.header !== "none"},
    delim = ${literal(marks.delimiter)}, quote = ${literal(marks.quote)}, escape = ${literal(marks.escape)},
    buffer_size = 4000000, max_line_size = 2000000, compression = 'none', hive_partitioning = false,
    filename = ${literal(fileColumn)})`,
  ];
}

export async function csvTable(connection: DuckDBConnection, sources: Source[], reading: CsvReading): Promise<string> {
  const alike = Map.groupBy(sources, ({ layout }) => JSON.stringify(layout));
  const texts = [...alike.values()].flatMap((group) => scan(group, reading)).join(" UNION ALL BY NAME ");
  const names = (await columnsOf(connection, texts)).filter((name) => name !== fileColumn);
  const hasDecimalCommas = sources.every(({ layout }) => layout?.marks.delimiter !== ",");
  const columns = reading.asText
    ? names.map((name) => `coalesce(${identifier(name)}, '') AS ${identifier(name)}`)
    : await typed(connection, texts, names, hasDecimalCommas);
  return `SELECT ${columns.join()}, ${fileColumn} FROM (${texts})`;
}

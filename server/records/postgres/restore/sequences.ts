/** Moves sequences past the rows that come back, and never the other way. */
import { z } from "zod";
import { SalvorError } from "../../../../contract/errors.ts";
import { ownRows, qualifiedName, quoteText } from "../catalog.ts";
import type { Session } from "../session.ts";
import { sequencesOf } from "./recreate.ts";
import { fieldsOf, firstCell, holds } from "./sql.ts";
import type { Stage } from "./stage.ts";

const Sequence = z.object({
  name: z.string(),
  column: z.string(),
  increment: z.string(),
  min: z.string(),
  max: z.string(),
  isOwn: z.boolean(),
  mayRead: z.boolean(),
  mayDraw: z.boolean(),
  maySet: z.boolean(),
});

/** Drawing values can never move a sequence backwards, but takes time. */
const mostDraws = 5_000_000n;

/**
 * Statements for the sequences that are behind the staged rows or, if they were copied `directly`, behind the table's.
 * Working them out moves none.
 */
export async function sequenceMoves(live: Session, stage: Stage, directly = false): Promise<string[]> {
  const table = `${quoteText(qualifiedName(stage))}::regclass`;
  const sequences = await live.select(
    Sequence,
    `SELECT sequence::regclass::text AS name, attname AS column, seqincrement::text AS increment,
      seqmin::text AS min, seqmax::text AS max, pg_has_role(relowner, 'USAGE') AS "isOwn",
      has_sequence_privilege(sequence, 'SELECT') AS "mayRead", has_sequence_privilege(sequence, 'USAGE') AS "mayDraw",
      has_sequence_privilege(sequence, 'UPDATE') AS "maySet"
    FROM ${sequencesOf(table)} s JOIN pg_class c ON c.oid = sequence
      JOIN pg_attribute a ON attrelid = ${table} AND a.attnum = s.attnum JOIN pg_type t ON t.oid = atttypid
    WHERE typcategory = 'N'`,
  );
  const moves: string[] = [];
  for (const { name, column, increment, min, max, isOwn, mayRead, mayDraw, maySet } of sequences) {
    if (!stage.written.includes(column)) continue;
    const step = BigInt(increment);
    const [furthest, reaches] = step > 0n ? ["max", ">="] : ["min", "<="];
    const [field, rows] = directly
      ? [fieldsOf("s")(column), ownRows(stage.target)]
      : [stage.fields(column), stage.name];
    const edge = await firstCell(
      live,
      `SELECT ${furthest}(${field})::bigint FROM ${rows} s WHERE ${field} BETWEEN ${min} AND ${max}`,
    );
    if (edge === null) continue;
    const id = quoteText(name);
    const refusal = new SalvorError(
      "Forbidden",
      `The sequence ${name} may be behind the restored rows, and the live role may not move it. Run GRANT SELECT, UPDATE ON SEQUENCE ${name} for that role, and try again.`,
    );
    if (!mayRead && !mayDraw) {
      const passed = `EXISTS (SELECT FROM ${qualifiedName(stage)} l WHERE ${fieldsOf("l")(column)} ${reaches} ${edge})`;
      if (!directly && (await holds(live, passed))) continue;
      throw refusal;
    }
    // With USAGE alone, a sequence that nobody has drawn from does not tell where it stands.
    const next = mayRead
      ? `(SELECT last_value::numeric + CASE WHEN is_called THEN ${step} ELSE 0 END FROM ${name})`
      : `coalesce(pg_sequence_last_value(${id})::numeric + ${step}, ${step > 0n ? min : max})`;
    const isBehind = `${edge} ${reaches} ${next}`;
    if (!(await holds(live, isBehind))) continue;
    const draws = BigInt((await firstCell(live, `SELECT div(${edge} - ${next}, ${step}) + 1`)) ?? 0);
    if (isOwn) {
      // ALTER holds off nextval until the commit, and makes the setval part of the transaction.
      moves.push(`ALTER SEQUENCE ${name} INCREMENT ${step}; SELECT setval(${id}, ${edge}) WHERE ${isBehind}`);
    } else if ((mayDraw || maySet) && draws <= mostDraws) {
      moves.push(`WITH RECURSIVE drawn (value) AS (SELECT nextval(${id}) UNION ALL
        SELECT nextval(${id}) FROM drawn WHERE NOT value ${reaches} ${edge})
        SELECT count(*) FROM (SELECT FROM drawn LIMIT ${draws}) enough`);
    } else if (maySet && mayRead) moves.push(`SELECT setval(${id}, ${edge}) WHERE ${isBehind}`);
    else throw refusal;
  }
  return moves;
}

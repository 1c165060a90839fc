/** The statements that make a dropped table again, from the restored catalog. */
import { z } from "zod";
import { qualifiedName, quoteName, type Table } from "../catalog.ts";
import type { Session } from "../session.ts";
import { holds, labelOf } from "./sql.ts";
import type { Sessions } from "./stage.ts";

export interface Definition {
  /** Before the rows. */
  tables: string[];
  /** After the rows. */
  constraints: string[];
  /** After the constraints of every table. */
  references: string[];
}

/** A table and its partitions, parents first. */
export const treeOf = (oid: string): string =>
  `(SELECT ${oid}::oid AS relid, 0 AS level UNION SELECT relid, level FROM pg_partition_tree(${oid}::oid))`;

/** The sequences that columns of a table own or draw from, as (sequence, attnum, deptype). */
export const sequencesOf = (oid: string): string => `(
  SELECT DISTINCT ON (sequence, attnum) * FROM (
    SELECT objid AS sequence, refobjsubid AS attnum, deptype FROM pg_depend
    WHERE classid = 'pg_class'::regclass AND refclassid = classid AND refobjid = ${oid} AND deptype IN ('a', 'i')
    UNION ALL SELECT refobjid, adnum, deptype FROM pg_attrdef JOIN pg_depend ON objid = pg_attrdef.oid
    WHERE classid = 'pg_attrdef'::regclass AND refclassid = 'pg_class'::regclass AND adrelid = ${oid}) used
  JOIN pg_sequence ON seqrelid = sequence ORDER BY sequence, attnum, deptype)`;

const options = `format('INCREMENT %s MINVALUE %s MAXVALUE %s START %s CACHE %s %sCYCLE',
  seqincrement, seqmin, seqmax, seqstart, seqcache, CASE WHEN NOT seqcycle THEN 'NO ' END)`;

const Sequence = z.object({ name: z.string(), create: z.string().nullable(), finish: z.array(z.string().nullable()) });

async function texts(session: Session, sql: string): Promise<string[]> {
  return (await session.query(sql)).flat().filter((text) => text !== null);
}

function columnsOf(restored: Session, { oid }: Table): Promise<string[]> {
  return texts(
    restored,
    `SELECT concat_ws(' ', quote_ident(attname), format_type(atttypid, atttypmod),
      (SELECT format('COLLATE %s.%I', collnamespace::regnamespace, collname) FROM pg_collation
        WHERE oid = attcollation AND oid <> (SELECT typcollation FROM pg_type WHERE oid = atttypid)),
      CASE WHEN attidentity <> '' THEN (
          SELECT format('GENERATED %s AS IDENTITY (SEQUENCE NAME %s %s)',
            CASE attidentity WHEN 'a' THEN 'ALWAYS' ELSE 'BY DEFAULT' END, sequence::regclass, ${options})
          FROM ${sequencesOf(oid)} s WHERE s.attnum = a.attnum AND deptype = 'i')
        WHEN attgenerated <> '' THEN format('GENERATED ALWAYS AS (%s) %s', pg_get_expr(adbin, adrelid),
          CASE attgenerated WHEN 's' THEN 'STORED' ELSE 'VIRTUAL' END)
        ELSE 'DEFAULT ' || pg_get_expr(adbin, adrelid) END,
      CASE WHEN attnotnull THEN 'NOT NULL' END)
    FROM pg_attribute a LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
    WHERE attrelid = ${oid} AND attnum > 0 AND NOT attisdropped ORDER BY attnum`,
  );
}

export async function definitionOf({ restored, live }: Sessions, table: Table): Promise<Definition> {
  const { oid, schema } = table;
  const before: string[] = [];
  const after: string[] = [];
  if (await holds(live, "to_regnamespace($1) IS NULL", [quoteName(schema)])) {
    before.push(`CREATE SCHEMA IF NOT EXISTS ${quoteName(schema)}`);
  }
  const sequences = await restored.select(
    Sequence,
    `SELECT DISTINCT ON (sequence) sequence::regclass::text AS name,
      CASE WHEN deptype <> 'i' THEN
        format('CREATE SEQUENCE IF NOT EXISTS %s AS %s %s', sequence::regclass, seqtypid::regtype, ${options}) END AS create,
      ARRAY[CASE WHEN deptype = 'a' THEN format('ALTER SEQUENCE %s OWNED BY %s.%I', sequence::regclass, attrelid::regclass, attname) END,
        format('SELECT setval(%L, ', sequence::regclass) || pg_sequence_last_value(sequence) || ')'] AS finish
    FROM ${sequencesOf(oid)} s JOIN pg_attribute a ON attrelid = ${oid} AND a.attnum = s.attnum ORDER BY sequence, deptype`,
  );
  for (const { name, create, finish } of sequences) {
    if (await holds(live, "to_regclass($1) IS NOT NULL", [name])) continue;
    if (create) before.push(create);
    after.push(...finish.filter((statement) => statement !== null));
  }
  const [columns, tree] = [(await columnsOf(restored, table)).join(", "), treeOf(oid)];
  const tables = await restored.query(
    `SELECT concat_ws(' ', 'CREATE', CASE relpersistence WHEN 'u' THEN 'UNLOGGED' END, 'TABLE', c.oid::regclass,
      CASE WHEN level = 0 THEN $1 ELSE format('PARTITION OF %s %s',
        (SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = c.oid), pg_get_expr(relpartbound, c.oid)) END,
      'PARTITION BY ' || pg_get_partkeydef(c.oid))
    FROM ${tree} tree JOIN pg_class c ON c.oid = relid ORDER BY level, c.oid`,
    [`(${columns})`],
  );
  const constraints = (kinds: string): Promise<string[]> =>
    texts(
      restored,
      `SELECT format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(c.oid))
      FROM ${tree} tree JOIN pg_constraint c ON conrelid = relid
      WHERE contype IN (${kinds}) AND conparentid = 0 AND (level = 0 OR coninhcount = 0) ORDER BY level, c.oid`,
    );
  // Without ONLY, the index of a partitioned table is made on its partitions too.
  const indexes = await texts(
    restored,
    `SELECT replace(pg_get_indexdef(indexrelid), format(' ON ONLY %s ', indrelid::regclass), format(' ON %s ', indrelid::regclass))
    FROM ${tree} tree JOIN pg_index ON indrelid = relid JOIN pg_class c ON c.oid = indexrelid
    WHERE indisvalid AND NOT relispartition
      AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid AND contype <> 'f') ORDER BY level, c.oid`,
  );
  // Without its policies, such a table is closed to other roles rather than open to them.
  if (await holds(restored, `relrowsecurity FROM pg_class WHERE oid = ${oid}`)) {
    after.push(`ALTER TABLE ${qualifiedName(table)} ENABLE ROW LEVEL SECURITY`);
  }
  return {
    tables: [...before, ...tables.map(String), ...after],
    constraints: [...(await constraints("'p', 'u', 'x', 'c'")), ...indexes],
    references: await constraints("'f'"),
  };
}

export async function notBroughtBack(restored: Session, table: Table): Promise<string> {
  const named = await texts(
    restored,
    `SELECT format('trigger %I', tgname) FROM pg_trigger WHERE tgrelid = ${table.oid} AND NOT tgisinternal
    UNION SELECT format('policy %I', polname) FROM pg_policy WHERE polrelid = ${table.oid}
    UNION SELECT format('inheritance from %s', inhparent::regclass) FROM pg_inherits WHERE inhrelid = ${table.oid}
    UNION SELECT format('foreign key %I of %s', conname, conrelid::regclass) FROM pg_constraint
      WHERE confrelid = ${table.oid} AND conrelid <> confrelid AND conparentid = 0
    UNION SELECT format('view or rule on %s', ev_class::regclass) FROM pg_rewrite r JOIN pg_depend ON objid = r.oid
      WHERE classid = 'pg_rewrite'::regclass AND refclassid = 'pg_class'::regclass AND refobjid = ${table.oid}
    ORDER BY 1`,
  );
  const lost = ["grants", "comments", "storage settings", ...named].join(", ");
  return `${labelOf(table)} is made again, and belongs to the live role. Not brought back: ${lost}.`;
}

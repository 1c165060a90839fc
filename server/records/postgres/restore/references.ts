/** Foreign keys, and the order of writes that follows from them. */
import { z } from "zod";
import type { Session } from "../session.ts";
import { isSameTable, type Named } from "./sql.ts";

const End = z.object({
  /** Of the root, if the key was declared on a partition. */
  schema: z.string(),
  table: z.string(),
  /** The table or partition itself, for FROM. */
  rows: z.string(),
  columns: z.array(z.string()),
  isReadable: z.boolean(),
});
const Reference = z.object({ name: z.string(), isValidated: z.boolean(), child: End, parent: End });
export type Reference = z.infer<typeof Reference>;

const end = (table: string, columns: string): string => `(
  SELECT json_build_object('schema', n.nspname, 'table', root.relname,
    'rows', concat(CASE WHEN own.relkind <> 'p' THEN 'ONLY ' END, own.oid::regclass),
    'isReadable', has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(root.oid, 'SELECT')
      AND NOT row_security_active(root.oid),
    'columns', ARRAY(SELECT attname FROM unnest(${columns}) WITH ORDINALITY k (number, place)
      JOIN pg_attribute ON attrelid = own.oid AND attnum = k.number ORDER BY place))
  FROM pg_class own JOIN pg_class root ON root.oid = coalesce(pg_partition_root(own.oid), own.oid)
    JOIN pg_namespace n ON n.oid = root.relnamespace
  WHERE own.oid = ${table})`;

export function listReferences(session: Session): Promise<Reference[]> {
  return session.select(
    Reference,
    `SELECT conname AS name, convalidated AS "isValidated",
      ${end("conrelid", "conkey")} AS child, ${end("confrelid", "confkey")} AS parent
    FROM pg_constraint WHERE contype = 'f' AND conparentid = 0 ORDER BY conname, oid`,
  );
}

/** The child's column that refers to this one of the parent. */
export function referring({ child, parent }: Reference, column: string): string {
  return child.columns[parent.columns.indexOf(column)] ?? column;
}

/** Parents first. The tables of a cycle make one group. */
export function inOrder<T extends Named>(tables: T[], references: Reference[]): T[][] {
  const reached = new Map<T, Set<T>>();
  for (const table of tables) {
    const above = new Set([table]);
    for (const each of above) {
      for (const reference of references.filter(({ child }) => isSameTable(child, each))) {
        const parent = tables.find((other) => isSameTable(other, reference.parent));
        if (parent) above.add(parent);
      }
    }
    reached.set(table, above);
  }
  // A table reaches more tables than a parent does, unless the two are in a cycle.
  const sorted = tables.toSorted((a, b) => (reached.get(a)?.size ?? 0) - (reached.get(b)?.size ?? 0));
  const firstOfCycle = (a: T): T | undefined => sorted.find((b) => reached.get(a)?.has(b) && reached.get(b)?.has(a));
  return [...Map.groupBy(sorted, firstOfCycle).values()];
}

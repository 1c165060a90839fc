/** The journal's tables, in the schema `salvor` of the live database. Rows are text, so they pin none of its types. */
import { z } from "zod";
import { SalvorError } from "../../../../contract/errors.ts";
import type { Session } from "../session.ts";
import { attempt, firstCell, holds } from "./sql.ts";

const format = 1;
const tables = "salvor.format, salvor.jobs, salvor.rows, salvor.pieces";

/** A table that a job wrote to. `place` marks its rows in salvor.rows, whose fields are `columns`. */
export const Written = z.object({
  schema: z.string(),
  table: z.string(),
  place: z.number(),
  columns: z.array(z.string()),
  /** Set if the job made the table. */
  createdOid: z.string().nullable(),
});
export type Written = z.infer<typeof Written>;

/** Restores, undos and purges of one database take turns. The number is "salvor" in ASCII. */
export async function lockJournal(live: Session): Promise<void> {
  await live.query("SELECT pg_advisory_xact_lock(126862402154354)");
}

/** Refuses a journal of a newer format. */
export async function hasJournal(live: Session): Promise<boolean> {
  const [found] = await live.query(`
    SELECT has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT'), pg_get_userbyid(relowner)
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = 'salvor' AND relname = 'format'`);
  if (!found) return false;
  if (found[0] !== "t") {
    const owned = `The journal in the live database's schema salvor belongs to the role ${found[1]}`;
    throw new SalvorError("Forbidden", `${owned}. Connect as that role.`);
  }
  const version = Number(await firstCell(live, "SELECT max(version) FROM salvor.format"));
  if (version <= format) return true;
  throw new SalvorError(
    "Conflict",
    `The journal in the live database has format ${version}, and this Salvor knows ${format}. Use a newer Salvor.`,
  );
}

export async function checkJournal(live: Session): Promise<void> {
  const may = `coalesce(has_schema_privilege(to_regnamespace('salvor'), 'CREATE'), has_database_privilege(current_database(), 'CREATE'))`;
  if ((await hasJournal(live)) || (await holds(live, may))) return;
  const role = await firstCell(live, "SELECT quote_ident(current_user)");
  throw new SalvorError(
    "Forbidden",
    `The live role may not create the schema salvor, which holds what an undo needs. Have an administrator run CREATE SCHEMA salvor AUTHORIZATION ${role}, and try again.`,
  );
}

/** So that no job reads the rows of the others. A journal that lacks the indexes works too, and its owner adds them. */
async function indexJournal(live: Session): Promise<void> {
  const lacking = await live.query(`
    SELECT relname FROM pg_class c WHERE oid = ANY ('{salvor.rows, salvor.pieces}'::regclass[])
      AND pg_has_role(relowner, 'USAGE') AND has_schema_privilege(relnamespace, 'CREATE')
      AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid)`);
  for (const [table] of lacking) await live.query(`CREATE INDEX ON salvor.${table} (job)`);
}

export async function createJournal(live: Session): Promise<void> {
  if (!(await hasJournal(live))) await createTables(live);
  await indexJournal(live);
}

async function createTables(live: Session): Promise<void> {
  if (await holds(live, "to_regnamespace('salvor') IS NULL")) await live.query("CREATE SCHEMA salvor");
  // A publication of all tables forbids DELETE on a table without a replica identity.
  await live.query(`
    CREATE TABLE salvor.format (version int PRIMARY KEY);
    INSERT INTO salvor.format VALUES (${format});
    CREATE TABLE salvor.jobs (number int GENERATED ALWAYS AS IDENTITY, id text PRIMARY KEY, entry text, written text);
    CREATE TABLE salvor.rows (job int NOT NULL, place int NOT NULL, after text NOT NULL, before text);
    CREATE TABLE salvor.pieces (job int NOT NULL, copied bytea NOT NULL);
    ALTER TABLE salvor.pieces ALTER copied SET STORAGE EXTERNAL, REPLICA IDENTITY FULL;
    ALTER TABLE salvor.rows REPLICA IDENTITY FULL`);
  // Default privileges may have given the new tables to other roles.
  const revokes = await live.query(`
    SELECT DISTINCT format('REVOKE ALL ON %s FROM %s', c.oid::regclass, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
    FROM pg_class c, aclexplode(relacl)
    WHERE c.oid = ANY ('{${tables}}'::regclass[]) AND grantee <> relowner`);
  if (revokes.length > 0) await live.query(revokes.join(";"));
}

/** A schema that an administrator had to make stays, and so does one that holds something else. */
export async function dropJournal(live: Session): Promise<void> {
  await live.query(`DROP TABLE ${tables}`);
  if (await holds(live, "has_database_privilege(current_database(), 'CREATE')")) {
    await attempt(live, "DROP SCHEMA salvor", /^(2BP01|42501)$/);
  }
}

/** Makes a row type that splits a journaled row into the texts c0, c1 and so on. */
export async function createShape(live: Session, { place, columns }: Written): Promise<string> {
  const shape = `pg_temp.${live.uniqueName(`shape_${place}`)}`;
  await live.createTemporary(shape, { columns: columns.map((_, index) => `c${index} text`) });
  return shape;
}

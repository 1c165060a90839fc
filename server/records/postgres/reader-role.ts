/** The privileges of whoever runs a user's SQL: made in a clone, and only checked on any other server. */
import { SalvorError } from "../../../contract/errors.ts";
import type { Session } from "./session.ts";

export const readerRole = "salvor_console";

/** Functions that act with another's rights, or outside the database: dblink's, and those in untrusted languages. */
const potentFunctions = `
  SELECT p.oid FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang
  WHERE p.oid >= 16384 AND p.prorettype NOT IN ('trigger'::regtype, 'event_trigger'::regtype)
    AND (p.prosecdef OR NOT l.lanpltrusted AND (p.provolatile = 'v' OR l.lanname NOT IN ('c', 'internal')))`;

const writingBuiltIns = `
  SELECT oid FROM pg_proc WHERE oid < 16384 AND proname ~
    '^(lo_(creat|create|from_bytea|put|unlink|truncate|truncate64|import|export)|lowrite|pg_logical_emit_message|pg_(cancel|terminate)_backend)$'`;

/** Foreign tables, the catalogs that hold passwords, and views over those, which read with their owner's rights. */
const hiddenRelations = `
  WITH RECURSIVE hidden AS (
    SELECT oid FROM pg_class WHERE relkind = 'f' OR relnamespace = 'pg_catalog'::regnamespace
      AND relname IN ('pg_authid', 'pg_shadow', 'pg_user_mapping', 'pg_subscription', 'pg_hba_file_rules')
    UNION SELECT ev_class FROM pg_rewrite JOIN hidden ON strpos(ev_action::text, ':relid ' || hidden.oid || ' ') > 0
      WHERE ev_class >= 16384 AND ev_type = '1')
  SELECT oid FROM hidden`;

/** Table by table, since pg_read_all_data would include pg_authid. Every role has PUBLIC's rights, so those go. */
const grants = `
  DO $$ DECLARE statement text; BEGIN
    IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = '${readerRole}') THEN
      CREATE ROLE ${readerRole} LOGIN BYPASSRLS;
    END IF;
    FOR statement IN
      WITH hidden AS (${hiddenRelations}),
        schemas AS (SELECT oid, nspname FROM pg_namespace WHERE nspname !~ '^pg_' AND nspname <> 'information_schema'),
        relations AS (
          SELECT oid, relkind, relacl FROM pg_class
          WHERE relkind IN ('r', 'p', 'v', 'm', 'S', 'f') AND relnamespace IN (SELECT oid FROM schemas))
      SELECT format('REVOKE ALL ON DATABASE %1$I FROM PUBLIC; GRANT CONNECT ON DATABASE %1$I TO ${readerRole}', current_database())
      UNION ALL SELECT format('REVOKE CREATE ON SCHEMA %1$I FROM PUBLIC; GRANT USAGE ON SCHEMA %1$I TO ${readerRole}', nspname) FROM schemas
      UNION ALL SELECT format('REVOKE %s ON %s FROM PUBLIC', CASE
          WHEN oid IN (SELECT oid FROM hidden) THEN 'ALL' WHEN relkind = 'S' THEN 'USAGE, UPDATE'
          ELSE 'INSERT, UPDATE, DELETE, TRUNCATE, REFERENCES, TRIGGER' END, oid::regclass)
        FROM relations WHERE relacl IS NOT NULL OR oid IN (SELECT attrelid FROM pg_attribute WHERE attacl IS NOT NULL)
      UNION ALL SELECT format('GRANT SELECT ON %s TO ${readerRole}', oid::regclass)
        FROM relations WHERE oid NOT IN (SELECT oid FROM hidden)
      UNION ALL SELECT format('REVOKE ALL ON ROUTINE %s FROM PUBLIC', oid::regprocedure)
        FROM (${potentFunctions} UNION ${writingBuiltIns}) functions
    LOOP EXECUTE statement; END LOOP;
  END $$`;

/** Only Salvor's clones have this name. A socket alone proves nothing: ordinary servers have one too. */
export async function isClone(session: Session): Promise<boolean> {
  const [row] = await session.query(
    "SELECT inet_server_addr() IS NULL AND current_setting('cluster_name') = 'salvor-clone'",
  );
  return row?.[0] === "t";
}

/** For the session's database. The replica role keeps the application's event triggers from firing. */
export async function prepareReader(session: Session): Promise<void> {
  await session.query(`
    SET LOCAL session_replication_role = replica; SET LOCAL lock_timeout = '30s';
    SELECT pg_advisory_xact_lock(hashtext('${readerRole}')); ${grants}`);
  await session.commit();
}

/** Through any role that the user can become. */
const powers = `
  WITH roles AS (SELECT * FROM pg_roles WHERE pg_has_role(session_user, oid, 'MEMBER'))
  SELECT 'is a superuser' FROM roles WHERE rolsuper
  UNION ALL SELECT 'can create roles, databases or replicas' FROM roles WHERE rolcreaterole OR rolcreatedb OR rolreplication
  UNION ALL SELECT 'is a member of ' || rolname FROM roles WHERE rolname ~ '^pg_(write_|execute_|read_server|signal_|maintain|create_)'
  UNION ALL SELECT 'can write to ' || c.oid::regclass FROM roles, pg_class c
    WHERE c.oid <> 'pg_settings'::regclass AND c.relpersistence <> 't' AND CASE
      WHEN c.relkind = 'S' THEN c.relowner = roles.oid OR has_sequence_privilege(roles.oid, c.oid, 'USAGE, UPDATE')
      WHEN c.relkind IN ('r', 'p', 'v', 'm', 'f') THEN c.relowner = roles.oid
        OR has_table_privilege(roles.oid, c.oid, 'DELETE, TRUNCATE, TRIGGER')
        OR has_any_column_privilege(roles.oid, c.oid, 'INSERT, UPDATE') END
  UNION ALL SELECT 'can create schemas' FROM roles WHERE has_database_privilege(oid, current_database(), 'CREATE')
  UNION ALL SELECT 'can create tables in the schema ' || nspname FROM roles, pg_namespace n
    WHERE nspname !~ '^pg_temp' AND has_schema_privilege(roles.oid, n.oid, 'CREATE')
  UNION ALL SELECT 'can run ' || f.oid::regprocedure || ', which may write' FROM roles,
    (${potentFunctions} UNION SELECT oid FROM pg_proc WHERE proname IN ('lo_export', 'lo_import', 'pg_read_file')) f
    WHERE has_function_privilege(roles.oid, f.oid, 'EXECUTE')
  LIMIT 1`;

export async function requireReadOnlyUser(session: Session): Promise<void> {
  const [power] = await session.query(powers);
  if (!power) return;
  throw new SalvorError(
    "Forbidden",
    `SQL cannot be run here: the restored copy is a server that Salvor did not start, and its user "${session.client.user}" ${power[0]}. Name a user that can only SELECT in its URL, or give Salvor the data directory.`,
  );
}

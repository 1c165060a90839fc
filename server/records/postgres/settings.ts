/**
 * What opens a transaction, so that a value's text is exact and the same on any server. Behind a pooler the server's
 * session is the application's before and after, so every setting is LOCAL and none that is found there is trusted.
 */
import pg from "pg";
import type { Side } from "./failures.ts";

export type Access = "read" | "write";

export const safeSearchPath = "SET LOCAL search_path = pg_catalog, pg_temp";

/** The role's own, but with temporary tables last: one that the application left must not stand in for a real table. */
export const ownSearchPath = `SET LOCAL search_path TO DEFAULT;
  SELECT pg_catalog.set_config('search_path',
    pg_catalog.concat_ws(', ', NULLIF(pg_catalog.current_setting('search_path'), ''), 'pg_temp'), true)`;

/** A NULL value means the role's default. The names left out are already ours, or can't change at this point. */
const defaults = `
  SET LOCAL statement_timeout = 0; ${safeSearchPath}; SET LOCAL role TO DEFAULT;
  SELECT set_config(name, NULL, true) FROM pg_settings
  WHERE source = 'session' AND name !~ '^(statement_timeout|search_path|application_name|temp_buffers)$|^transaction_'
    AND (context = 'user' OR name = 'session_replication_role' OR current_setting('is_superuser') = 'on')`;

const exactText = `
  SET LOCAL client_encoding = 'UTF8'; SET LOCAL standard_conforming_strings = on; SET LOCAL DateStyle = 'ISO, YMD';
  SET LOCAL IntervalStyle = postgres; SET LOCAL TimeZone = 'UTC'; SET LOCAL extra_float_digits = 3;
  SET LOCAL bytea_output = hex; SET LOCAL lc_monetary = 'C'; SET LOCAL xmloption = content; SET LOCAL array_nulls = on;
  SET LOCAL quote_all_identifiers = off; SET LOCAL row_security = off; SET LOCAL synchronize_seqscans = off`;

/** The server notices that Salvor was killed, or that its machine has gone, and releases the transaction's locks. */
const timeouts = `
  SET LOCAL tcp_keepalives_idle = 30; SET LOCAL tcp_keepalives_interval = 10; SET LOCAL tcp_keepalives_count = 3;
  SELECT set_config(name, CASE name WHEN 'client_connection_check_interval' THEN '1s' ELSE '0' END, true) FROM pg_settings
  WHERE name IN ('jit', 'transaction_timeout') OR name = 'client_connection_check_interval' AND version() ~* 'linux'`;

const shared = [defaults, exactText, timeouts].join(";");

const byAccess: Record<Access, string> = {
  read: `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${shared}; SET LOCAL lock_timeout = '10s'`,
  // READ COMMITTED, so that a check made after a lock sees all that came before it. The role's own lock timeout wins,
  // and a role or database that is read-only by default stays so.
  write: `BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE; ${shared};
    SELECT set_config('lock_timeout', '5s', true) WHERE current_setting('lock_timeout') = '0';
    SELECT set_config('transaction_read_only', 'on', true) WHERE current_setting('default_transaction_read_only') = 'on';
    SET LOCAL work_mem = '32MB'; SET LOCAL default_statistics_target = 5; SET LOCAL cursor_tuple_fraction = 1`,
};

/** A Salvor that is suspended still answers keepalives. The live side waits this long at most for a next statement. */
const idleLimits: Record<Side, string> = { live: "10min", restored: "0" };

export function opening(side: Side, access: Access, applicationName: string): string {
  return `${byAccess[access]}; SET LOCAL idle_in_transaction_session_timeout = '${idleLimits[side]}';
    SET LOCAL application_name = ${pg.escapeLiteral(applicationName)}`;
}

/** Finds the live database's address in the config, or in variables that hold the keys of a Secret. */
import { SalvorError } from "../../../contract/errors.ts";
import type { DatabaseConfig } from "../../../contract/records.ts";

/** As CloudNativePG, Crunchy, Zalando, Bitnami, OpenShift's templates and the official image name them. */
const keys = {
  url: ["uri", "url", "database_url"],
  host: ["host", "hostname", "pghost", "postgres_host", "db_host"],
  port: ["port", "pgport", "postgres_port", "db_port"],
  username: ["username", "user", "pguser", "postgres_user", "database_user", "db_user", "db_username"],
  password: ["password", "pgpassword", "postgres_password", "database_password", "db_password"],
  database: ["dbname", "database", "pgdatabase", "postgres_db", "database_name", "db_name"],
  sslmode: ["sslmode", "pgsslmode"],
};
type Part = keyof typeof keys;

function parse(url: string, source: string): URL {
  const parsed = URL.parse(url.trim());
  if (parsed && /^postgres(ql)?:$/.test(parsed.protocol)) return parsed;
  throw new SalvorError(
    "BadRequest",
    `${source} is not a postgres:// URL: correct it, and percent-encode its password.`,
  );
}

/** PREFIX_SET_HOST and its like win over the URL, which wins over the other keys. */
function fromParts(name: string, prefix: string, environment: NodeJS.ProcessEnv): string {
  const variables = new Map(Object.entries(environment).map(([key, value]) => [key.toLowerCase(), value]));
  const read = (key: string): string | undefined => variables.get(`${prefix.toLowerCase()}_${key}`) || undefined;
  const given = (part: Part): string | undefined => keys[part].map(read).find(Boolean);
  const whole = given("url");
  const partOf = (part: Part): string | undefined => read(`set_${part}`) ?? (whole ? undefined : given(part));

  const url = parse(whole ?? "postgres://postgres@localhost", `The uri of the live database of ${name}`);
  const host = partOf("host")?.trim();
  if (!whole && !host) {
    const advice = `give its Secret the key uri or host, or set live.host. Outside a cluster, set ${prefix} to its URL`;
    throw new SalvorError("BadRequest", `The live database of ${name} has no address: ${advice}.`);
  }
  const port = partOf("port")?.trim();
  if (host?.startsWith("/")) url.searchParams.set("host", host);
  else if (host) {
    const address = URL.parse(`postgres://${/^[^[]*:.*:/.test(host) ? `[${host}]` : host}`);
    if (!address) throw new SalvorError("BadRequest", `The live host of ${name} is not a host name: correct it.`);
    url.host = address.host;
  }
  if (port && !(/^\d+$/.test(port) && Number(port) < 65_536)) {
    throw new SalvorError("BadRequest", `The live port of ${name} is not a number up to 65535: correct it.`);
  }
  if (port) url.port = port;
  const [username, database, sslmode] = [partOf("username"), partOf("database"), partOf("sslmode")];
  if (username) url.username = encodeURIComponent(username.trim());
  // Bitnami's `password` is that of the application's user, and `postgres-password` the superuser's.
  const password = (!whole && url.username === "postgres" && read("postgres_password")) || partOf("password");
  if (password) url.password = encodeURIComponent(password);
  if (database) url.pathname = `/${encodeURIComponent(database.trim())}`;
  // CloudNativePG's Secret of the superuser names the database "*".
  if (/^(\/\*?)?$/.test(url.pathname)) url.pathname = `/${url.username}`;
  if (sslmode) url.searchParams.set("sslmode", sslmode.trim());
  return url.href;
}

export function liveUrlOf(config: DatabaseConfig, environment: NodeJS.ProcessEnv): string | undefined {
  const { name, live, liveEnv } = config;
  if (live !== undefined || liveEnv === undefined) return live;
  return environment[liveEnv]?.trim() || fromParts(name, liveEnv, environment);
}

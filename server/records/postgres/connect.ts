/** The only way to a PostgreSQL server: a connection whose transaction has begun. */
import pg from "pg";
import { codeOf, messageOf, SalvorError } from "../../../contract/errors.ts";
import { counted } from "../../../contract/units.ts";
import { isSocket, parseUrl } from "./address.ts";
import { explain, type Side, subjectOf } from "./failures.ts";
import { Session } from "./session.ts";
import { type Access, opening } from "./settings.ts";

const asText = { getTypeParser: () => (text: string) => text };
const connectSeconds = 10;
const poolSeconds = 30;

export interface Target {
  url: string;
  side: Side;
  /** Left out: the URL's. */
  database?: string | undefined;
  user?: string | undefined;
}

/** A pooler lets a client in at once, and has its first statement wait for a server connection. */
async function startTransaction(session: Session, access: Access, name: string, seconds: number): Promise<void> {
  const subject = subjectOf(session.side);
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    void session.interrupt();
  }, seconds * 1000);
  try {
    await session.query(opening(session.side, access, name));
  } catch (error) {
    if (isLate) {
      const cause = `${subject} had no connection free within ${counted(seconds, "second")}`;
      throw new SalvorError("Unavailable", `${cause}. Try again, or raise the size of its pooler's pool.`);
    }
    if (access === "write" && error instanceof Error && codeOf(error.cause) === "0A000") {
      throw new SalvorError("Forbidden", `${subject} is a standby, which is read-only. Give the primary's address.`);
    }
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

async function open(address: URL, { side, database }: Target, access: Access, signal: AbortSignal): Promise<Session> {
  signal.throwIfAborted();
  const given = Number(address.searchParams.get("connect_timeout"));
  const seconds = given > 0 ? Math.min(given, 3600) : undefined;
  // PgBouncer would SET a startup parameter for the server's whole session, so the name goes in the transaction.
  const unnamed = new URL(address);
  unnamed.searchParams.delete("application_name");
  const name = address.searchParams.get("application_name") ?? "salvor";
  let session: Session | undefined;
  try {
    const client = new pg.Client({
      connectionString: unnamed.href,
      types: asText,
      connectionTimeoutMillis: (seconds ?? connectSeconds) * 1000,
      keepAlive: true,
    });
    // The driver lets the URL win over its other options, and cannot decode every name from a URL's path.
    if (database !== undefined && "connectionParameters" in client) {
      Object.assign(client, { database });
      Object.assign(client.connectionParameters ?? {}, { database });
    }
    session = new Session(client, side, access, signal);
    await Promise.race([client.connect(), new Promise((resolve) => client.once("end", resolve))]);
    await startTransaction(session, access, name, seconds ?? poolSeconds);
    return session;
  } catch (error) {
    await session?.interrupt();
    throw signal.aborted ? signal.reason : explain(error, side);
  }
}

/**
 * "read" gives one read-only snapshot. Whoever needs both sides begins the restored one first, and nobody holds two
 * sessions on one side, so a pool of one connection is enough.
 *
 * `sslmode` means what it does in libpq, where the default is to use TLS if the server has it.
 */
export async function begin(target: Target, access: Access, signal: AbortSignal): Promise<Session> {
  const address = parseUrl(target.url);
  const { searchParams } = address;
  if (target.user !== undefined) searchParams.set("user", target.user);
  const mode = isSocket(target.url) ? "disable" : (searchParams.get("sslmode") ?? process.env.PGSSLMODE ?? "prefer");
  searchParams.set("uselibpqcompat", "true");
  searchParams.set("sslmode", mode === "allow" ? "prefer" : mode);
  try {
    return await open(address, target, access, signal);
  } catch (error) {
    if (!/^(prefer|allow)$/.test(mode) || !messageOf(error).includes("does not support SSL")) throw error;
    searchParams.set("sslmode", "disable");
    return await open(address, target, access, signal);
  }
}

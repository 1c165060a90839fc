/** The same small shop in either engine, from which someone has deleted a customer after the backup. */
import { copyFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { scratchFolder } from "../../http/testing/server.ts";
import { startPostgres } from "../postgres/testing/postgres.ts";

const schema = `
  CREATE TABLE customers (id bigint PRIMARY KEY, name text, balance numeric);
  CREATE TABLE orders (id integer PRIMARY KEY, customer bigint REFERENCES customers ON DELETE CASCADE, code text UNIQUE);
  INSERT INTO customers VALUES (1, '=1+1', -5), (2, '', NULL), (9007199254740993, 'Zoë "Z"', 2.5);
  INSERT INTO orders VALUES (10, 9007199254740993, 'a'), (11, 9007199254740993, 'b'), (12, 1, 'c');`;
const damage = `
  DELETE FROM customers WHERE id > 2; UPDATE customers SET name = 'renamed' WHERE id = 2;
  INSERT INTO customers VALUES (3, 'new', 0);`;

export const lostId = "9007199254740993";

async function postgresShop(parts, more = "") {
  const server = parts.use(await startPostgres({ tcp: true }));
  await server.sql("CREATE DATABASE shop");
  await server.sql(schema + more, "shop");
  const restored = server.cloneWhileRunning();
  await server.sql(damage, "shop");
  const live = server.urlOf("shop");
  return {
    ...{ restored, live, sql: (text) => server.sql(text, "shop") },
    config: { databases: [{ name: "shop", restored, live }] },
    address: { source: "database:shop", path: "" },
    names: { database: "shop", schema: "public" },
  };
}

async function sqliteShop(parts, more = "") {
  const { path } = parts.use(await scratchFolder());
  const [restored, live] = ["backup", "live"].map((side) => {
    mkdirSync(join(path, side, "app"), { recursive: true });
    return join(path, side, "app/shop.db");
  });
  const application = parts.use(new DatabaseSync(live, { readBigInts: true, returnArrays: true, timeout: 10_000 }));
  application.exec(schema + more);
  copyFileSync(live, restored);
  application.exec(`PRAGMA journal_mode = WAL; ${damage}`);
  const sql = async (text) =>
    application
      .prepare(text)
      .all()
      .map((row) => row.map((value) => value?.toString() ?? null));
  return {
    ...{ restored, live, sql },
    config: { original: join(path, "live"), restored: [join(path, "backup")] },
    address: { source: "restored", path: "app/shop.db" },
    names: { database: "main", schema: "main" },
  };
}

export const shops = [
  ["PostgreSQL", postgresShop],
  ["SQLite", sqliteShop],
];

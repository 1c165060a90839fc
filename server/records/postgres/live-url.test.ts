import { expect, test } from "vitest";
import { DatabaseConfig } from "../../../contract/records.ts";
import { liveUrlOf } from "./live-url.ts";

const config = DatabaseConfig.parse({ name: "shop", restored: "/copy", liveEnv: "DB" });

test.for<[string, Record<string, string>, string]>([
  ["one variable", { DB: "postgres://a@b/c\n" }, "postgres://a@b/c"],
  [
    "a uri, which wins over a short host",
    { DB_uri: "postgresql://a:p@b.ns/c", DB_host: "b" },
    "postgresql://a:p@b.ns/c",
  ],
  [
    "parts with odd characters",
    { DB_host: "::1", DB_port: "6432", DB_username: "a b", DB_password: "p@:/%", DB_dbname: "c" },
    "postgres://a%20b:p%40%3A%2F%25@[::1]:6432/c",
  ],
  [
    "the spec's fields over a uri",
    { DB_uri: "postgres://a:p@b:1/*", DB_SET_HOST: "b.shop", DB_SET_DATABASE: "c" },
    "postgres://a:p@b.shop:1/c",
  ],
  [
    "Bitnami's superuser",
    { DB_SET_HOST: "b", DB_password: "user", DB_postgres_password: "root" },
    "postgres://postgres:root@b/postgres",
  ],
  [
    "Bitnami's other user",
    { DB_SET_HOST: "b", DB_SET_USERNAME: "a", DB_password: "user", DB_postgres_password: "root" },
    "postgres://a:user@b/a",
  ],
  [
    "the official image's variables",
    { DB_SET_HOST: "b", DB_POSTGRES_USER: "a", DB_POSTGRES_PASSWORD: "p", DB_POSTGRES_DB: "c" },
    "postgres://a:p@b/c",
  ],
])("the live address is read from %s", ([, environment, url]) => {
  expect(liveUrlOf(config, environment)).toBe(url);
});

test("a database without a live side has no address", () => {
  expect(liveUrlOf({ ...config, liveEnv: undefined }, { DB: "postgres://a@b/c" })).toBeUndefined();
});

test("a missing or broken address is explained without the password", () => {
  expect(() => liveUrlOf(config, { DB_password: "secret" })).toThrow("give its Secret the key uri or host");
  expect(() => liveUrlOf(config, { DB_uri: "mysql://a:secret@b" })).toThrow(/^(?!.*secret).*not a postgres:\/\/ URL/);
  expect(() => liveUrlOf(config, { DB_host: "b", DB_port: "x" })).toThrow("live port of shop");
});

import { expect, test } from "vitest";
import { ConnectionName } from "./connection.ts";

test("a connection cannot take the ids of volumes or of created buckets", () => {
  const names = ["original", "restored-2", "buckets", "buckets-2", "archive"];
  expect(names.filter((name) => ConnectionName.safeParse(name).success)).toEqual(["buckets-2", "archive"]);
});

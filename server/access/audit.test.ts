import { expect, test } from "vitest";
import { Audit } from "./audit.ts";
import { auditCsv } from "./audit-csv.ts";
import { openState } from "./state.ts";

const visitor = { ip: "192.0.2.1", session: null };

test("a flood of reads pushes out older reads, and no change", () => {
  using state = openState(undefined);
  using audit = new Audit(state, expect.unreachable, 3);
  audit.record(visitor, { action: "delete", path: "evidence" });
  for (let count = 0; count < 10; count++) audit.record(visitor, { action: "read", path: `${count}` });
  expect(audit.list({ limit: 100 }).records.map(({ path }) => path)).toEqual(["9", "8", "7", "evidence"]);
});

test("an export holds more than one page", async () => {
  using state = openState(undefined);
  using audit = new Audit(state, expect.unreachable);
  for (let count = 0; count < 2500; count++) audit.record(visitor, { action: "read", path: `${count}` });
  const lines = (await Array.fromAsync(auditCsv(audit, {}))).join("").trim().split("\r\n");
  expect([lines.length, new Set(lines).size]).toEqual([2501, 2501]);
});

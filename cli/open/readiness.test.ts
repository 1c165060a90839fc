import { expect, test } from "vitest";
import { currentStatus } from "./readiness.ts";

const reopened = {
  metadata: { generation: 2, annotations: { "salvor.dev/opened-at": "2025-05-28T09:00:00Z" } },
  spec: { ttl: "1h" },
};

test.each([
  ["from before the spec changed", { observedGeneration: 1, expiresAt: "2025-05-28T10:00:00Z" }],
  ["from before it was reopened", { observedGeneration: 2, expiresAt: "2025-05-27T10:00:00Z" }],
  ["that is missing", undefined],
])("a status %s is not believed", (_, status) => {
  expect(currentStatus({ ...reopened, status })).toBeUndefined();
});

test("a status that counts from the reopening is believed", () => {
  const status = { observedGeneration: 2, expiresAt: "2025-05-28T10:00:00Z" };
  expect(currentStatus({ ...reopened, status })).toBe(status);
});

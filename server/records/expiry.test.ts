import { describe, expect, onTestFinished, test, vi } from "vitest";
import { answer, endOf, patience } from "../http/testing/people.ts";
import { json, serve } from "../http/testing/server.ts";
import { hasExpired, newEntry } from "./job.ts";
import { shops } from "./testing/shop.ts";

const day = 86_400_000;

function setWallClock(milliseconds: number): void {
  onTestFinished(() => void vi.useRealTimers());
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + milliseconds, shouldAdvanceTime: true });
}

describe.each(shops)("on %s", (_, makeShop) => {
  test("a restore outlives a wall clock that jumps ahead, and expires once the time has truly passed", async () => {
    await using parts = new AsyncDisposableStack();
    const shop = await makeShop(parts);
    const wanted = { ...shop.address, ...shop.names, table: "customers" };
    const first = parts.use(new AsyncDisposableStack());
    const writer = first.use(await serve({ config: shop.config }));
    const restore = async () => (await endOf(writer, (await answer(writer, "records/restore", json(wanted))).id)).id;
    await restore();
    const now = process.hrtime.bigint;
    using _weekLater = vi
      .spyOn(process.hrtime, "bigint")
      .mockImplementation(() => now() + BigInt(8 * day) * 1_000_000n);
    await shop.sql("DELETE FROM customers WHERE id = 1");
    const lasting = await restore();
    await first.disposeAsync();

    setWallClock(365 * day);
    await using server = await serve({ config: shop.config });
    await expect.poll(() => answer(server, "jobs"), patience).toMatchObject({ jobs: [{ id: lasting }] });
  });
});

test.each([undefined, { boot: "another", seconds: 0 }])(
  "with the boot time %o, a jump is still ignored",
  (bootTime) => {
    const recent = { ...newEntry(null, 3600), bootTime };
    const old = { ...recent, expiresAt: new Date(Date.now() - day).toISOString() };
    setWallClock(day);
    expect([hasExpired(recent), hasExpired(old)]).toEqual([false, true]);
  },
);

import { expect, test, vi } from "vitest";
import { ScanUpdate } from "../../../contract/change.ts";
import { eventsOf } from "../testing/events.ts";
import { serve, type TestServer } from "../testing/server.ts";

const changes = "changes?from=restored&to=original";

async function subscribers(server: TestServer): Promise<string | undefined> {
  const metrics = await fetch(`${server.url}metrics`, { headers: { authorization: `Bearer ${server.token}` } });
  return /^salvor_event_subscribers (\d+)$/m.exec(await metrics.text())?.[1];
}

test("a scan streams the changes, unbuffered, and ends", async () => {
  await using server = await serve({ restored: { "Oasis/01.mp3": "one" }, original: { "new.txt": "" } });
  const response = await server.api(changes);
  expect(Object.fromEntries(response.headers)).toMatchObject({
    "content-type": "text/event-stream",
    "cache-control": "no-store, no-transform",
    "x-accel-buffering": "no",
  });
  const updates = await Array.fromAsync(eventsOf(response, ScanUpdate));
  const statuses = updates.flatMap((update) => update.changes).map(({ path, status }) => [path, status]);
  expect(Object.fromEntries(statuses)).toEqual({ Oasis: "missing", "new.txt": "added" });
  expect(updates.at(-1)).toMatchObject({ done: true, error: null });
});

test("a stream makes Node warn of no leak", async () => {
  await using server = await serve();
  using warn = vi.spyOn(process, "emitWarning");
  await (await server.api(changes)).text();
  expect(warn.mock.calls.map(([warning]) => String(warning)).filter((text) => text.includes("leak"))).toEqual([]);
});

test("a scan that cannot go on says why in its last event", async () => {
  await using server = await serve({ restored: { song: "" } });
  const updates = await Array.fromAsync(eventsOf(await server.api(`${changes}&path=nowhere`), ScanUpdate));
  expect(updates.at(-1)?.error).toContain("nowhere");
  expect((await server.api("changes?from=other&to=original")).status).toBe(404);
});

test("a subscriber that leaves is forgotten", async () => {
  await using server = await serve();
  const response = await server.api("events");
  expect(await subscribers(server)).toBe("1");
  await response.body?.cancel();
  await expect.poll(() => subscribers(server), { timeout: 30_000 }).toBe("0");
});

test("signing out ends the session's streams", async () => {
  await using server = await serve();
  const response = await server.api("events");
  await server.api("logout", { method: "POST" });
  expect(await response.text()).toBe(": connected\n\n");
});

test("stopping the server ends its streams in good order", async () => {
  await using server = await serve();
  const response = await server.api("events");
  await server.stop();
  expect(await response.text()).toBe(": connected\n\n");
});

import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { afterEach, expect, test, vi } from "vitest";
import { listContents } from "./contents/contents.ts";
import { writeTar } from "./tar.ts";
import { Tickets } from "./tickets.ts";

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

async function listNames(names: string[], onRead = () => {}) {
  const entry = { type: "file", size: 0, modified: "2025-05-01" };
  const tar = await buffer(writeTar(Readable.from(names.map((name) => ({ name, entry, content: [] })))));
  function stream({ start, end }) {
    onRead();
    return Readable.from([tar.subarray(start, end + 1)]);
  }
  return listContents({ entry: { name: "a.tar", size: tar.length }, stream }, 10_000, new AbortController().signal);
}

test("a list of members stops at 8 million characters of names", async () => {
  const { members, incomplete } = await listNames(Array(9).fill("n".repeat(1e6)));
  expect([members.length, incomplete]).toEqual([8, expect.stringContaining("stops after 8 members")]);
});

test("a list of members stops after 15 seconds, with those that it has", async () => {
  const late = new AbortController();
  const timeout = vi.spyOn(AbortSignal, "timeout").mockReturnValue(late.signal);
  let reads = 0;
  const { members, incomplete } = await listNames(Array(5000).fill("n"), () => ++reads === 3 && late.abort());
  expect([timeout.mock.calls, incomplete]).toEqual([[[15_000]], expect.stringContaining("takes too long")]);
  expect(members.length).toSatisfy((length: number) => length > 0 && length < 5000);
});

test.each([
  ["1,000 newer ones", 1000, "a"],
  ["16 million characters of newer ones", 2, "a".repeat(8e6)],
  ["10 minutes", 0, ""],
])("a selection is forgotten after %s", (_, count, path) => {
  vi.useFakeTimers();
  const holder = { username: "ada", location: "original" };
  const tickets = new Tickets();
  const id = tickets.issue(holder, ["first"]);
  for (let issued = 1; issued < count; issued++) tickets.issue(holder, [path]);
  vi.advanceTimersByTime(599_999);
  expect(tickets.pathsOf(id, holder)).toEqual(["first"]);
  if (count > 0) tickets.issue(holder, [path]);
  else vi.advanceTimersByTime(1);
  expect(() => tickets.pathsOf(id, holder)).toThrow("unknown or has expired");
});

test("one user's selections do not push out another's", () => {
  const [ada, bob] = ["ada", "bob"].map((username) => ({ username, location: "original" }));
  const tickets = new Tickets();
  const id = tickets.issue(ada, ["first"]);
  for (let issued = 0; issued < 1001; issued++) tickets.issue(bob, ["other"]);
  expect(tickets.pathsOf(id, ada)).toEqual(["first"]);
});

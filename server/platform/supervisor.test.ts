import { once } from "node:events";
import { expect, test } from "vitest";
import { roomForProcesses } from "./memory.ts";
import { OutOfRoom, OverLimit, type ProcessOptions, Supervisor } from "./supervisor.ts";

const never = new Promise(() => {});
const holding = (megabytes: number): string =>
  `globalThis.held = Buffer.alloc(${megabytes}e6, 1); console.log(); setTimeout(() => {}, 100_000)`;
const start = (supervisor: Supervisor, megabytes: number, options?: Partial<ProcessOptions>) =>
  supervisor.start(process.execPath, ["-e", holding(megabytes)], { maxBytes: 1e9, ...options });

test("a process that passes its own memory or time is killed, with the reason", async () => {
  const supervisor = new Supervisor(() => 1e9);
  await using large = start(supervisor, 80, { maxBytes: 60e6 });
  await expect(large.during(never, {})).rejects.toEqual(new OverLimit("needs more than 60 MB"));
  await using slow = start(supervisor, 1);
  await expect(slow.during(never, { seconds: 0 })).rejects.toEqual(new OverLimit("takes more than 0 seconds"));
  await Promise.all([large.ended, slow.ended]);
  expect([large.child.signalCode, slow.child.signalCode]).toEqual(["SIGKILL", "SIGKILL"]);
});

test("a group is measured with the processes that it starts", async () => {
  const script = ['"$0" -e "$1" & wait', process.execPath, holding(80)];
  await using group = new Supervisor(() => 1e9).start("sh", ["-c", ...script], { maxBytes: 60e6, isGroup: true });
  const closed = once(group.child, "close");
  await expect(group.during(never, {})).rejects.toBeInstanceOf(OverLimit);
  await closed;
});

test("when all together pass the pool, an idle one goes first, and one that writes stays", async () => {
  const supervisor = new Supervisor(() => 200e6);
  await using idle = start(supervisor, 10);
  await using writing = start(supervisor, 120, { isWriting: true });
  await Promise.all([idle, writing].map(({ child }) => once(child.stdout, "data")));
  idle.rest();
  await using reading = start(supervisor, 100);
  await expect(reading.during(never, {})).rejects.toBeInstanceOf(OutOfRoom);
  expect([idle.stopped.aborted, writing.stopped.aborted]).toEqual([true, false]);
});

test("in a container, processes get only what the server leaves of the limit", () => {
  expect([200e6, 1500e6].map((own) => roomForProcesses(2000e6, () => own))).toEqual([900e6, 300e6]);
});

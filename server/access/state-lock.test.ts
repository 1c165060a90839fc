import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { answer, patch, signIn } from "../http/testing/people.ts";
import { password, startQuietly } from "../http/testing/server.ts";
import { scratch, twoTrees } from "../storage/testing/scratch.ts";
import { salvor } from "../transfer/testing/command.ts";
import { lockState } from "./state-lock.ts";

test("a second server is refused and changes nothing, while commands go on working", async () => {
  const { original, restored } = twoTrees({ lost: "lost" }, "rm lost");
  const config = { original, state: join(scratch(), "state"), stopTimeout: "0s" };
  await using first = await startQuietly(config, password);
  const [, restore] = await Promise.all([
    expect(startQuietly(config, "another password")).rejects.toThrow(
      new RegExp(`^Another Salvor server \\(process ${process.pid} on .+\\) is using the state folder ${config.state}`),
    ),
    salvor(["restore", restored, original]),
  ]);
  expect(restore).toMatchObject({ status: 0 });
  await signIn(first, "admin");
});

test("a server waits for the one that it replaces, and takes over its settings", async () => {
  const config = { state: join(scratch(), "state"), stopTimeout: "60s" };
  await using first = await startQuietly(config, password);
  const starting = startQuietly(config, password);
  await answer(await signIn(first, "admin"), "settings", patch({ pageSize: 50 }));
  await first[Symbol.asyncDispose]();
  await using second = await starting;
  expect(await answer(await signIn(second, "admin"), "settings")).toMatchObject({ pageSize: 50 });
});

test("the lock holds against another process until that is killed", async () => {
  const folder = scratch();
  const script = `const { lockState } = await import(process.argv[1]);
    globalThis.lock = await lockState(process.argv[2], 0); console.log("held"); process.stdin.resume();`;
  const holder = spawn(process.execPath, ["-e", script, join(import.meta.dirname, "state-lock.ts"), folder]);
  onTestFinished(() => void holder.kill("SIGKILL"));
  await once(holder.stdout, "data");
  await expect(lockState(folder, 0)).rejects.toThrow(`(process ${holder.pid} on `);
  holder.kill("SIGKILL");
  await once(holder, "exit");
  using _lock = await lockState(folder, 0);
  await expect(lockState(folder, 0)).rejects.toThrow(`(process ${process.pid} on `);
});

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { layBait } from "../testing/bait.ts";
import { landlockVersion } from "./confine.ts";
import { type Rules, Sandbox, toolRules } from "./sandbox.ts";

const never = new AbortController().signal;
const script = (text: string, signal = never) => ({ name: "Bash", command: "/bin/bash", args: ["-c", text], signal });
/** The child asks for a session of its own, as Chromium's crash handler does. */
const linger = "setsid sleep 100 & echo $! >child.new; mv child.new child; wait";

function isRunning(pid: string) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}

const childIn = (folder: string) => vi.waitFor(() => readFileSync(join(folder, "child"), "utf8").trim(), 30_000);

async function outcomeOf(text: string, rules: Partial<Rules>) {
  await using sandbox = await Sandbox.open({ ...toolRules, ...rules });
  await sandbox.run(script(text));
}

test("a tool has its folder and the system's, and no other file, process, variable or network", async (context) => {
  context.skip(landlockVersion() === 0, "this kernel has no Landlock");
  const { folder, port, calls } = await layBait();
  const descriptor = openSync(join(folder, "secret.txt"), "r");
  vi.stubEnv("SALVOR_PASSWORD", "of the server");
  onTestFinished(() => void vi.unstubAllEnvs());
  const tries = {
    own: "echo >own",
    system: "cat /etc/passwd",
    read: `cat ${folder}/secret.txt`,
    write: `echo >${folder}/new`,
    descriptor: `cat /proc/${process.pid}/fd/${descriptor}`,
    environment: `cat /proc/${process.pid}/environ`,
    variable: "printenv SALVOR_PASSWORD",
    tcp: `echo >/dev/tcp/127.0.0.1/${port}`,
    udp: `echo >/dev/udp/127.0.0.1/${port}`,
  };
  const lines = Object.entries(tries).map(([name, command]) => `if (${command}); then echo ${name} >>worked; fi`);
  const worked = async (isConfined: boolean, count?: number) => {
    await using sandbox = await Sandbox.open({ ...toolRules, isConfined });
    await sandbox.run(script(lines.slice(0, count).join("\n")));
    return readFileSync(join(sandbox.folder, "worked"), "utf8").trim().split("\n");
  };
  expect(await worked(true)).toEqual(["own", "system"]);
  expect(calls).toEqual([]);
  expect(await worked(false, -1)).toEqual(expect.arrayContaining(["read", "write", "tcp"]));
});

test("time, the memory of all its processes together, and disk are limited", async () => {
  await expect(outcomeOf("sleep 100", { seconds: 0.2 })).rejects.toThrow("it takes more than 0.2 seconds");
  const hog = "dd if=/dev/zero bs=30M count=1 | sleep 100 &";
  await expect(outcomeOf(`${hog.repeat(6)} wait`, { memoryBytes: 150e6 })).rejects.toThrow(
    /more than 1\d\d M.*to draw/,
  );
  await expect(outcomeOf("head -c 50M /dev/zero >big", { diskBytes: 1e6 })).rejects.toThrow("of disk to draw");
  await expect(outcomeOf("exit 3", {})).rejects.toThrow("Bash failed on it");
});

test("cancelling ends every process of the tool, and its folder goes", async () => {
  const sandbox = await Sandbox.open();
  const wanted = new AbortController();
  const running = sandbox.run(script(linger, wanted.signal));
  const child = await childIn(sandbox.folder);
  expect(isRunning(child)).toBe(true);
  wanted.abort(new Error("Scrolled away"));
  await expect(running).rejects.toThrow("Scrolled away");
  await expect.poll(() => isRunning(child), { timeout: 30_000 }).toBe(false);
  await sandbox[Symbol.asyncDispose]();
  expect(existsSync(sandbox.folder)).toBe(false);
});

test("so does killing the server", async () => {
  const program = `const { Sandbox } = await import(${JSON.stringify(join(import.meta.dirname, "sandbox.ts"))});
    const sandbox = await Sandbox.open();
    console.log(sandbox.folder);
    await sandbox.run({ ...${JSON.stringify(script(linger))}, signal: new AbortController().signal });`;
  const server = spawn(process.execPath, ["--input-type=module", "-e", program]);
  onTestFinished(() => void server.kill("SIGKILL"));
  const folder = String(await once(server.stdout, "data")).trim();
  const child = await childIn(folder);
  server.kill("SIGKILL");
  await expect.poll(() => [isRunning(child), existsSync(folder)], { timeout: 30_000 }).toEqual([false, false]);
});

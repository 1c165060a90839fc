/**
 * Loaded with --import, into every thread. It counts the writes to the journal and the calls that change or sync the
 * volume, and strikes just before number FAULT_AT. FAULT_CALL counts calls of that name only. FAULT is one of:
 *   kill        SIGKILL
 *   cut:VOLUME  a power cut of that loop volume, then SIGKILL; powerCutFault() writes this and cut-busy:VOLUME
 *   run:SCRIPT  a shell script, as the application would act, after which the job goes on
 */
import { execFileSync } from "node:child_process";
import { getEnvironmentData, isMainThread, setEnvironmentData } from "node:worker_threads";
import { NativeSystem } from "../../storage/system/native.ts";
import { PortableSystem } from "../../storage/system/portable.ts";
import { Log } from "../journal/log.ts";
import { cutPower } from "./power-cut.ts";

if (isMainThread) setEnvironmentData("calls", new Int32Array(new SharedArrayBuffer(4)));
const calls = getEnvironmentData("calls") as Int32Array;
const [, fault, argument = ""] = /^([\w-]+):?(.*)$/s.exec(process.env.FAULT ?? "") ?? [];

// A bandwidth limit is how these tests get small batches. Its waiting would only slow them down.
const { wait } = Atomics;
Atomics.wait = () => "timed-out";

function strike() {
  if (fault === "run") return execFileSync("sh", ["-euc", argument]);
  if (fault !== "kill") cutPower(JSON.parse(argument), fault === "cut-busy");
  process.kill(process.pid, "SIGKILL");
  wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
}

function watch(prototype: object, names: string[]) {
  for (const name of names.filter(
    (name) => Object.hasOwn(prototype, name) && (process.env.FAULT_CALL ?? name) === name,
  )) {
    const real = Reflect.get(prototype, name);
    Reflect.set(prototype, name, function (this: unknown, ...values: { pinned?: boolean }[]) {
      // Metadata on an open file is that of a staged one, which nobody can see yet.
      const unseen = name.startsWith("set") && !values[0]?.pinned;
      if (!unseen && Atomics.add(calls, 0, 1) + 1 === Number(process.env.FAULT_AT)) strike();
      return real.apply(this, values);
    });
  }
}

const moving = [
  "rename",
  "link",
  "removeFile",
  "removeFolder",
  "makeFolder",
  "setOwner",
  "setMode",
  "setTimes",
  "syncVolume",
];
watch(PortableSystem.prototype, moving);
watch(NativeSystem.prototype, [...moving, "renameNew", "exchange"]);
for (const { prototype } of process.env.FAULT_CALL ? [PortableSystem, NativeSystem] : [])
  watch(prototype, ["copyInKernel"]);
watch(Log.prototype, ["appendJson", "sync"]);

/**
 * What the kernel lets a process give up without any privilege. Each call binds the calling thread and whatever it
 * then executes, for good. Where the kernel lacks Landlock or seccomp, that part is left out.
 */
import { closeSync, fstatSync, openSync } from "node:fs";
import { constants } from "node:os";
import koffi from "koffi";

const library = koffi.load(null);
const withNumbers = library.func("long syscall(long, long, long, long, long, long)");
const withBytes = library.func("long syscall(long, const void *, long, long)");
const addRule = library.func("long syscall(long, long, long, const void *, long)");
const prctl = library.func("int prctl(int, long, const void *, long, long)");
const capset = library.func("int capset(const void *, const void *)");
const setrlimit = library.func("int setrlimit(int, const void *)");
const fcntl = library.func("int fcntl(int, int, long)");

const tables: Partial<Record<string, Record<"audit" | "socket" | "connect" | "setpgid" | "setsid", number>>> = {
  x64: { audit: 0xc000003e, socket: 41, connect: 42, setpgid: 109, setsid: 112 },
  arm64: { audit: 0xc00000b7, socket: 198, connect: 203, setpgid: 154, setsid: 157 },
};
/** The same on every architecture. */
const calls = { ioUringSetup: 425, createRuleset: 444, addRule: 445, restrictSelf: 446 };
const flags = {
  openPath: 0o10000000,
  setDescriptorFlags: 2,
  fileSize: 1,
  coreSize: 4,
  noNewPrivileges: 38,
  seccomp: 22,
};

function check(result: number, what: string): number {
  if (result < 0) throw new Error(`${what} failed with error ${koffi.errno()}`);
  return result;
}

/** Node marks what it inherits to be closed by the next exec. */
export function passOn(descriptor: number): void {
  fcntl(descriptor, flags.setDescriptorFlags, 0);
}

export function limitFiles(bytes: number): void {
  // Either fails only where the limit is lower already.
  setrlimit(flags.fileSize, new BigUint64Array(2).fill(BigInt(bytes)));
  setrlimit(flags.coreSize, new BigUint64Array(2));
}

/** Root stays root, but without its capabilities. Landlock and seccomp need this to come first. */
export function dropPrivileges(): void {
  check(prctl(flags.noNewPrivileges, 1, null, 0, 0), "Giving up new privileges");
  check(capset(Uint32Array.of(0x20080522, 0), new Uint32Array(6)), "Dropping capabilities");
}

export interface Paths {
  read: string[];
  write: string[];
  /** Folders in which it may make a Unix socket, and do nothing else. */
  listen: string[];
}

const rights = { read: 0b1101n, listen: 1n << 9n, ofFiles: 0b1100_0000_0000_0111n };

/** 0 where there is none. */
export function landlockVersion(): number {
  return Math.max(0, withBytes(calls.createRuleset, null, 0, 1));
}

/** Landlock also bars tracing other processes, and with that their environment and descriptors under /proc. */
export function limitPaths(paths: Paths): void {
  const version = landlockVersion();
  if (version === 0) return;
  const all = (1n << ([13n, 14n, 15n, 15n][version - 1] ?? 16n)) - 1n;
  const tcp = version >= 4 ? 0b11n : 0n;
  const signalsAndAbstractSockets = version >= 6 ? 0b11n : 0n;
  const handled = BigUint64Array.of(all, tcp, signalsAndAbstractSockets);
  const ruleset = check(withBytes(calls.createRuleset, handled, handled.byteLength, 0), "Making Landlock rules");
  const allow = (path: string, wanted: bigint): void => {
    let descriptor: number;
    try {
      descriptor = openSync(path, flags.openPath);
    } catch {
      return;
    }
    const allowed = fstatSync(descriptor).isDirectory() ? wanted : wanted & rights.ofFiles;
    check(addRule(calls.addRule, ruleset, 1, BigUint64Array.of(allowed, BigInt(descriptor)), 0), `Allowing ${path}`);
    closeSync(descriptor);
  };
  for (const path of paths.read) allow(path, rights.read);
  for (const path of paths.write) allow(path, all);
  for (const path of paths.listen) allow(path, rights.listen);
  check(withNumbers(calls.restrictSelf, ruleset, 0, 0, 0, 0), "Applying Landlock rules");
  closeSync(ruleset);
}

/** A classic BPF instruction: its code, how many to skip if true and if false, and its operand. */
type Instruction = [number, number, number, number];

const load = (offset: number): Instruction => [0x20, 0, 0, offset];
const allowed: Instruction = [0x06, 0, 0, 0x7fff0000];
const answer = (error: number): Instruction => [0x06, 0, 0, 0x50000 | error];
const when = (value: number, ...then: Instruction[]): Instruction[] => [[0x15, 0, then.length, value], ...then];
const unless = (value: number, then: Instruction): Instruction[] => [[0x15, 1, 0, value], then];

/** No socket but a Unix one, no connection even to those, and no way out of the process group. */
export function limitCalls(): void {
  const table = tables[process.arch];
  if (!table) return;
  const { EACCES, ENOSYS, EINVAL } = constants.errno;
  const [callNumber, architecture, firstArgument, unixFamily, x32Calls] = [0, 4, 16, 1, 0x40000000];
  const program: Instruction[] = [
    load(architecture),
    ...unless(table.audit, answer(ENOSYS)),
    load(callNumber),
    [0x35, 0, 1, x32Calls],
    answer(ENOSYS),
    // io_uring can open sockets without a call that a filter would see.
    ...when(calls.ioUringSetup, answer(ENOSYS)),
    ...when(table.connect, answer(EACCES)),
    // These seem to succeed, since Chromium's crash handler gives up otherwise.
    ...when(table.setsid, answer(0)),
    ...when(table.setpgid, answer(0)),
    ...when(table.socket, load(firstArgument), ...unless(unixFamily, answer(EACCES))),
    allowed,
  ];
  const code = new BigUint64Array(new ArrayBuffer(8 * program.length));
  for (const [index, [operation, ifTrue, ifFalse, operand]] of program.entries()) {
    code[index] = BigInt(operation | (ifTrue << 16) | (ifFalse << 24)) | (BigInt(operand) << 32n);
  }
  const result = prctl(flags.seccomp, 2, BigUint64Array.of(BigInt(code.length), koffi.address(code)), 0, 0);
  if (result < 0 && koffi.errno() !== EINVAL) check(result, `Applying a filter of ${code.length} instructions`);
}

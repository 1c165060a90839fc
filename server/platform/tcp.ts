/** What the kernel knows of a connection, and Node learns late or never. Without koffi, or off Linux, it says nothing. */
import { createRequire } from "node:module";

interface Calls {
  poll(descriptors: Int32Array, count: number, milliseconds: number): number;
  getsockopt(descriptor: number, level: number, name: number, value: Buffer, length: Uint32Array): number;
}

/** POLLRDHUP. A reset is reported without being asked for. */
const peerClosed = 0x2000;
const IPPROTO_TCP = 6;
const TCP_INFO = 11;
/** Of `tcpi_bytes_acked` in struct tcp_info, on every architecture. */
const acknowledgedOffset = 120;

function loadCalls(): Calls {
  try {
    const koffi: typeof import("koffi") = createRequire(import.meta.url)("koffi");
    if (process.platform === "linux") {
      const libc = koffi.load(null);
      return {
        poll: libc.func("int poll(void *, unsigned long, int)"),
        getsockopt: libc.func("int getsockopt(int, int, int, void *, void *)"),
      };
    }
  } catch {}
  return { poll: () => 0, getsockopt: () => -1 };
}

let calls: Calls | undefined;

/** Whether the other end has closed or reset it. Node learns that only by reading up to the end of what was sent. */
export function hasHungUp(descriptor: number): boolean {
  calls ??= loadCalls();
  // A struct pollfd: the descriptor, then the events that are asked for, and those that came.
  const request = Int32Array.of(descriptor, 0);
  new Int16Array(request.buffer)[2] = peerClosed;
  return calls.poll(request, 1, 0) > 0;
}

/** How much the other end has received, or 0 if that is not known. */
export function acknowledgedBytes(descriptor: number): number {
  calls ??= loadCalls();
  const info = Buffer.alloc(acknowledgedOffset + 8);
  calls.getsockopt(descriptor, IPPROTO_TCP, TCP_INFO, info, Uint32Array.of(info.length));
  return Number(new BigUint64Array(info.buffer, acknowledgedOffset, 1)[0]);
}

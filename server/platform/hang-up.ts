/** Node learns that a peer has left only by reading up to the end of what it sent. The kernel knows at once. */
import { createRequire } from "node:module";

type Poll = (descriptors: Int32Array, count: number, milliseconds: number) => number;

/** POLLRDHUP. A reset is reported without being asked for. */
const peerClosed = 0x2000;

function loadPoll(): Poll {
  try {
    const koffi: typeof import("koffi") = createRequire(import.meta.url)("koffi");
    if (process.platform === "linux") return koffi.load(null).func("int poll(void *, unsigned long, int)");
  } catch {}
  return () => 0;
}

let poll: Poll | undefined;

/** Whether the other end of a socket has closed or reset it. Always false where koffi has no build, or off Linux. */
export function hasHungUp(descriptor: number): boolean {
  poll ??= loadPoll();
  // A struct pollfd: the descriptor, then the events that are asked for, and those that came.
  const request = Int32Array.of(descriptor, 0);
  new Int16Array(request.buffer)[2] = peerClosed;
  return poll(request, 1, 0) > 0;
}

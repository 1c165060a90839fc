/** What only the TCP handle of a socket knows, below TLS if there is any. Node has no public way to it. */
import type { Socket } from "node:net";
import { hasHungUp } from "../platform/hang-up.ts";

function fieldOf(holder: unknown, name: string): unknown {
  return typeof holder === "object" && holder !== null ? Reflect.get(holder, name) : undefined;
}

function tcpNumber(socket: Socket, name: string): number | undefined {
  const handle = fieldOf(socket, "_handle");
  const value = fieldOf(fieldOf(handle, "_parent") ?? handle, name);
  return typeof value === "number" ? value : undefined;
}

/**
 * Changes whenever the kernel takes more of what was written. The public counters move only when a whole write is done,
 * which for a large answer on a slow line looks like a stall.
 */
export function sentBytes(socket: Socket): number {
  const [written, queued] = [tcpNumber(socket, "bytesWritten"), tcpNumber(socket, "writeQueueSize")];
  return written === undefined || queued === undefined ? socket.bytesWritten - socket.writableLength : written - queued;
}

/** True also while a body that the client sent before it left still lies unread. */
export function hasLeft(socket: Socket): boolean {
  return socket.destroyed || socket.readableEnded || hasHungUp(tcpNumber(socket, "fd") ?? -1);
}

/** What only the TCP handle of a socket knows, below TLS if there is any. Node has no public way to it. */
import type { Socket } from "node:net";
import { acknowledgedBytes, hasHungUp } from "../platform/tcp.ts";

function fieldOf(holder: unknown, name: string): unknown {
  return typeof holder === "object" && holder !== null ? Reflect.get(holder, name) : undefined;
}

function tcpNumber(socket: Socket, name: string): number | undefined {
  const handle = fieldOf(socket, "_handle");
  const value = fieldOf(fieldOf(handle, "_parent") ?? handle, name);
  return typeof value === "number" ? value : undefined;
}

/** What the kernel has taken of all that was written. The public counters move only when a whole write is done. */
function sentBytes(socket: Socket): number {
  const [written, queued] = [tcpNumber(socket, "bytesWritten"), tcpNumber(socket, "writeQueueSize")];
  return written === undefined || queued === undefined ? socket.bytesWritten - socket.writableLength : written - queued;
}

/**
 * Grows whenever the client receives more. The kernel takes more only once a third of its send buffer is free, which
 * can be over a megabyte, so that alone would make a slow reader look stalled.
 */
export function sendingProgress(socket: Socket): number {
  return sentBytes(socket) + acknowledgedBytes(tcpNumber(socket, "fd") ?? -1);
}

/** True also while a body that the client sent before it left still lies unread. */
export function hasLeft(socket: Socket): boolean {
  return socket.destroyed || socket.readableEnded || hasHungUp(tcpNumber(socket, "fd") ?? -1);
}

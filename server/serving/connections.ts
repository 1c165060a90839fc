import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";

export const maxUnadmitted = 1024;
const maxHeaderBytes = 24e6;
/** Of requests that a client sends ahead on one connection, before the first is answered. */
const maxPipelined = 16;
const maxPipelinedHeadBytes = 4096;
const watchMilliseconds = 250;

/** A response emits this once its request counts towards some user's share of the server. */
export const admitted = Symbol("admitted");

/** TLS wraps a connection in a second socket. Both have the same ends. */
function endsOf({ localAddress, remoteAddress, remotePort }: Socket): string {
  return `${localAddress} ${remoteAddress} ${remotePort}`;
}

export function headLength({ url = "", rawHeaders }: IncomingMessage): number {
  return rawHeaders.reduce((sum, text) => sum + text.length, url.length);
}

interface Connection {
  socket: Socket;
  /** The same, or the one that TLS has put around it. */
  plain: Socket;
  handled: number;
  requests: number;
  /** Where the last request that was handled ends, in what `plain` reads. Anything beyond is headers that wait. */
  mark: number;
}

function waitingBytes({ plain, mark }: Connection): number {
  return Math.max(0, plain.bytesRead - mark);
}

/**
 * A port's connections. One that is idle, still sends headers or was refused belongs to no user, so those are bounded
 * here: the oldest is closed, and a flood of them cannot keep a newcomer out.
 */
export class OpenConnections implements Disposable {
  readonly #all = new Map<string, Connection>();
  /** The oldest first. */
  readonly #unadmitted = new Set<Connection>();
  readonly #watch = setInterval(() => this.#trimHeaders(), watchMilliseconds).unref();

  add(socket: Socket): void {
    const ends = endsOf(socket);
    // Its client has left already.
    if (socket.remotePort === undefined) return void socket.destroy();
    const connection = { socket, plain: socket, handled: 0, requests: 0, mark: 0 };
    this.#all.set(ends, connection);
    socket.once("close", () => {
      if (this.#all.get(ends) === connection) this.#all.delete(ends);
      this.#unadmitted.delete(connection);
    });
    this.#putLast(connection);
  }

  /**
   * Calls `handle` once the request is the first on its connection. Node never closes the response of one that is
   * behind another when its client leaves, so whatever it had taken by then would be held for ever.
   */
  inTurn(request: IncomingMessage, response: ServerResponse, handle: () => void): void {
    const connection = this.#all.get(endsOf(request.socket));
    if (!connection || ++connection.requests > maxPipelined) return void request.socket.destroy();
    if (!response.socket && headLength(request) > maxPipelinedHeadBytes) return void request.socket.destroy();
    const begin = (): void => {
      this.#markEnd(connection, request);
      this.#putLast(connection);
      response.once(admitted, () => response.closed || this.#unadmitted.delete(connection));
      response.once("close", () => {
        connection.requests--;
        this.#putLast(connection);
      });
      handle();
    };
    if (response.socket) begin();
    // After the "close" of the response before it.
    else response.once("socket", () => setImmediate(() => request.socket.destroyed || begin()));
  }

  /** Node's own list leaves out those that have not finished their TLS handshake. */
  closeAll(): void {
    for (const { socket } of this.#all.values()) socket.destroy();
  }

  #markEnd(connection: Connection, request: IncomingMessage): void {
    const { socket, headers } = request;
    const isChunked = headers["transfer-encoding"] !== undefined;
    const number = ++connection.handled;
    connection.plain = socket;
    connection.mark = isChunked ? Infinity : socket.bytesRead + Number(headers["content-length"] ?? 0);
    if (!isChunked) return;
    request.once("end", () => {
      if (connection.handled === number) connection.mark = socket.bytesRead;
    });
  }

  #putLast(connection: Connection): void {
    this.#unadmitted.delete(connection);
    if (!connection.socket.destroyed) this.#unadmitted.add(connection);
    for (const oldest of this.#unadmitted) {
      if (this.#unadmitted.size <= maxUnadmitted) break;
      this.#close(oldest);
    }
  }

  /** The longest go first, so that an ordinary request is never the one to pay. */
  #trimHeaders(): void {
    const held = Array.from(this.#all.values(), (one) => ({ one, bytes: waitingBytes(one) }));
    let total = 0;
    for (const { one, bytes } of held.sort((a, b) => a.bytes - b.bytes)) {
      total += bytes;
      if (total > maxHeaderBytes) this.#close(one);
    }
  }

  #close(connection: Connection): void {
    this.#unadmitted.delete(connection);
    connection.socket.destroy();
  }

  [Symbol.dispose](): void {
    clearInterval(this.#watch);
  }
}

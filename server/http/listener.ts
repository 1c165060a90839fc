import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { isIPv6 } from "node:net";
import type { Duplex } from "node:stream";
import { codeOf, messageOf, SalvorError } from "../../contract/errors.ts";
import type { ApiError } from "../../contract/job.ts";
import { displayName } from "../../contract/names.ts";

/** How long requests that are under way get to finish when the server stops. */
const graceMilliseconds = 3000;

const malformed: Record<string, string> = {
  HPE_INVALID_URL: "The address holds a space or a character outside ASCII. Percent-encode it.",
  HPE_HEADER_OVERFLOW: "The address or the headers are too long. Select fewer paths, or their folder.",
};

function cannotListen(host: string, port: number, error: unknown): SalvorError {
  const notHere = `${displayName(host)} is not an address of this machine. Give --host one that is, such as 127.0.0.1.`;
  const messages: Record<string, string> = {
    EADDRINUSE: `Port ${port} is in use. Stop what is using it, or choose another with --port.`,
    EACCES: `This user may not listen on port ${port}. Choose one above 1023 with --port.`,
    EADDRNOTAVAIL: notHere,
    ENOTFOUND: notHere,
    EAI_AGAIN: notHere,
  };
  const message = messages[codeOf(error) ?? ""] ?? `Salvor cannot listen: ${displayName(messageOf(error))}.`;
  return new SalvorError("Unavailable", message, { cause: error });
}

/** For what Node's parser refuses, which no route sees. Left to itself, Node answers with no body. */
function refuseMalformed(error: Error, socket: Duplex): void {
  const message = malformed[codeOf(error) ?? ""];
  if (message && socket.writable) {
    const answer: ApiError = { error: "BadRequest", message };
    const body = JSON.stringify(answer);
    const headers = ["Connection: close", "Content-Type: application/json", `Content-Length: ${body.length}`];
    socket.write(["HTTP/1.1 400 Bad Request", ...headers, "", body].join("\r\n"));
  }
  socket.destroy();
}

/**
 * The socket, apart from the routes. It is bound first, so that a port in use is found before anything has been
 * written; requests wait until `serve` says who answers them.
 */
export class Listener implements AsyncDisposable {
  readonly #server: Server;
  readonly #handler = Promise.withResolvers<RequestListener>();
  #underWay = 0;

  private constructor() {
    // An upload may take hours, an archive's address may hold a long selection, and an idle connection must
    // outlive a load balancer's 60 seconds.
    const limits = { requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 72_000, maxHeaderSize: 256 * 1024 };
    this.#server = createServer(limits, async (request, response) => {
      this.#underWay++;
      response.once("close", () => {
        this.#underWay--;
        this.#hangUpIfDone();
      });
      (await this.#handler.promise)(request, response);
    });
    this.#server.on("clientError", refuseMalformed);
  }

  static async bind(host: string, port: number): Promise<Listener> {
    const listener = new Listener();
    try {
      await once(listener.#server.listen({ host, port }), "listening");
    } catch (error) {
      throw cannotListen(host, port, error);
    }
    return listener;
  }

  /** Where a browser on this machine reaches it. */
  get origin(): string {
    const bound = this.#server.address();
    if (bound === null || typeof bound === "string") throw new Error("The listener is closed.");
    const host = bound.address === "0.0.0.0" || bound.address === "::" ? "127.0.0.1" : bound.address;
    return `http://${isIPv6(host) ? `[${host}]` : host}:${bound.port}`;
  }

  serve(handler: RequestListener): void {
    this.#handler.resolve(handler);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#server.listening) return;
    const deadline = setTimeout(() => this.#server.closeAllConnections(), graceMilliseconds);
    const closed = once(this.#server.close(), "close");
    this.#hangUpIfDone();
    await closed;
    clearTimeout(deadline);
  }

  /** `close` alone would wait for the connections that a browser opens ahead of need. */
  #hangUpIfDone(): void {
    if (!this.#server.listening && this.#underWay === 0) this.#server.closeAllConnections();
  }
}

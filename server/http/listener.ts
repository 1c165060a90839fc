import { once } from "node:events";
import { unwatchFile, watchFile } from "node:fs";
import { createServer, type IncomingMessage, type RequestListener, type Server, type ServerResponse } from "node:http";
import { createServer as createSecureServer, Server as SecureServer } from "node:https";
import { isIPv6, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { codeOf, messageOf, SalvorError } from "../../contract/errors.ts";
import type { ApiError } from "../../contract/job.ts";
import { displayName } from "../../contract/names.ts";
import { OpenConnections } from "../serving/connections.ts";
import { closeWhenStalled } from "../serving/stalls.ts";
import { type KeyPair, readKeyPair, type TlsFiles } from "./certificate.ts";

export interface ListenerOptions {
  tls?: TlsFiles | undefined;
  /** S3's port has its own flag, and there the handler says when a client that asks first may send its body. */
  isS3?: boolean;
  /** How long requests that are under way get to finish when the server stops. */
  graceSeconds: number;
  /** How long a client gets to send a request's headers. */
  headerSeconds?: number;
  /** Hears of a renewed certificate that cannot be used. The old one stays. */
  onError: (error: unknown) => void;
}

/** Timers overflow after 24 days. */
const longestGraceSeconds = 86_400;

const malformed: Record<string, string> = {
  HPE_INVALID_URL: "The address holds a space or a character outside ASCII. Percent-encode it.",
  HPE_HEADER_OVERFLOW: "The address or the headers are too long. Select fewer paths, or their folder.",
};

function cannotListen(host: string, port: number, flag: string, error: unknown): SalvorError {
  const notHere = `${displayName(host)} is not an address of this machine. Give --host one that is, such as 127.0.0.1.`;
  const messages: Record<string, string> = {
    EADDRINUSE: `Port ${port} is in use. Stop what is using it, or choose another with ${flag}.`,
    EACCES: `This user may not listen on port ${port}. Choose one above 1023 with ${flag}.`,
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
  readonly #connections = new OpenConnections();
  readonly #graceSeconds: number;
  #underWay = 0;

  private constructor(pair: KeyPair | undefined, { graceSeconds, headerSeconds = 60 }: ListenerOptions) {
    this.#graceSeconds = Math.min(graceSeconds, longestGraceSeconds);
    // An upload may take hours, an archive's address may hold a long selection, and an idle connection must
    // outlive a load balancer's 60 seconds.
    const limits = {
      requestTimeout: 0,
      headersTimeout: headerSeconds * 1000,
      connectionsCheckingInterval: headerSeconds * 500,
      keepAliveTimeout: 72_000,
      maxHeaderSize: 256 * 1024,
      // A client whose machine or line has gone says nothing. The kernel finds out by asking.
      keepAlive: true,
      keepAliveInitialDelay: 60_000,
    };
    this.#server = pair ? createSecureServer({ ...limits, ...pair }) : createServer(limits);
    this.#server.on("connection", (socket: Socket) => this.#connections.add(socket));
    this.#server.on("request", (request, response) => {
      // Many parts wait for the close of an event stream, and Node would warn of a leak at each.
      response.setMaxListeners(30);
      this.#connections.inTurn(request, response, () => void this.#answer(request, response));
    });
    this.#server.on("clientError", refuseMalformed);
  }

  static async bind(host: string, port: number, options: ListenerOptions): Promise<Listener> {
    const { tls, isS3, onError } = options;
    const listener = new Listener(tls && (await readKeyPair(tls)), options);
    try {
      await once(listener.#server.listen({ host, port }), "listening");
    } catch (error) {
      listener.#connections[Symbol.dispose]();
      throw cannotListen(host, port, isS3 ? "--s3-port" : "--port", error);
    }
    if (isS3) listener.#server.on("checkContinue", (...exchange) => listener.#server.emit("request", ...exchange));
    if (tls) listener.#followRenewals(tls, onError);
    return listener;
  }

  /** Where a browser on this machine reaches it. */
  get origin(): string {
    const bound = this.#server.address();
    if (bound === null || typeof bound === "string") throw new Error("The listener is closed.");
    const host = bound.address === "0.0.0.0" || bound.address === "::" ? "127.0.0.1" : bound.address;
    const scheme = this.#server instanceof SecureServer ? "https" : "http";
    return `${scheme}://${isIPv6(host) ? `[${host}]` : host}:${bound.port}`;
  }

  get port(): number {
    return Number(this.origin.split(":").at(-1));
  }

  serve(handler: RequestListener): void {
    this.#handler.resolve(handler);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#server.listening) return;
    const deadline = setTimeout(() => this.#hangUp(), this.#graceSeconds * 1000);
    const closed = once(this.#server.close(), "close");
    this.#hangUpIfDone();
    await closed;
    clearTimeout(deadline);
    this.#connections[Symbol.dispose]();
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    this.#underWay++;
    if (!this.#server.listening) response.setHeader("connection", "close");
    response.once("close", () => {
      this.#underWay--;
      this.#hangUpIfDone();
    });
    closeWhenStalled(request, response);
    (await this.#handler.promise)(request, response);
  }

  /** `close` alone would wait for the connections that a browser opens ahead of need. */
  #hangUpIfDone(): void {
    if (!this.#server.listening && this.#underWay === 0) this.#hangUp();
  }

  #hangUp(): void {
    this.#server.closeAllConnections();
    this.#connections.closeAll();
  }

  /** By polling, which sees through the symlinks that certbot and Kubernetes swap. */
  #followRenewals(files: TlsFiles, onError: (error: unknown) => void): void {
    const server = this.#server;
    if (!(server instanceof SecureServer)) return;
    const renew = (): void => {
      readKeyPair(files)
        .then((pair) => server.setSecureContext(pair))
        .catch(onError);
    };
    for (const file of [files.certificate, files.key]) {
      watchFile(file, { interval: 1000, persistent: false }, renew);
      server.once("close", () => unwatchFile(file, renew));
    }
  }
}

/**
 * The rows of a binary COPY, read where they lie in the socket's bytes. The driver and pg-copy-streams make objects
 * for every row, which costs more than the servers' work.
 */
import pg from "pg";
import type { RowRoom } from "../../platform/large-rows.ts";
import type { Session } from "./session.ts";

const readAhead = 1 << 20;
const frameHeader = 5;
const fileHeader = 19;
const [copyData, errorResponse, readyForQuery] = Buffer.from("dEZ");

function parseError(body: Buffer): pg.DatabaseError {
  const fields = body.toString().split("\0");
  const field = (tag: string): string | undefined => fields.find((text) => text.startsWith(tag))?.slice(1);
  const error = new pg.DatabaseError(field("M") ?? "", body.length, "error");
  return Object.assign(error, { code: field("C"), detail: field("D"), hint: field("H") });
}

export class CopyOut implements AsyncDisposable {
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(new ArrayBuffer(0));
  /** The current row's fields in `bytes`: each a 32-bit length, -1 for NULL, and that many bytes. */
  start = 0;
  end = 0;
  /** Of the current row, from 0. */
  place = -1;
  hasRow = false;
  isDone = false;
  readonly #session: Session;
  readonly #room: RowRoom;
  readonly #giveBack: () => void;
  #chunks: Buffer[] = [];
  #queued = 0;
  #lacking = 1;
  #isClosed = false;
  #wake = (): void => {};

  /** The session must be idle. It is lent until the last row, and closed if the reader stops before that. */
  constructor(session: Session, select: string, room: RowRoom) {
    this.#room = room;
    this.#session = session;
    const { connection } = session.client;
    const { stream } = connection;
    const drivers = stream.listeners("data");
    const onData = (chunk: Buffer): void => {
      this.#chunks.push(chunk);
      this.#queued += chunk.length;
      if (this.#queued >= Math.max(readAhead, this.#lacking)) stream.pause();
      this.#wake();
    };
    const onClose = (): void => {
      this.#isClosed = true;
      this.#wake();
    };
    stream.removeAllListeners("data").on("data", onData).on("close", onClose);
    this.#giveBack = () => {
      stream.off("data", onData).off("close", onClose);
      for (const driver of drivers) stream.on("data", (chunk) => driver(chunk));
      stream.resume();
    };
    this.#isClosed = stream.destroyed;
    connection.query(`COPY (${select}) TO STDOUT (FORMAT binary)`);
  }

  /** Moves on. If that leaves neither `hasRow` nor `isDone`, `fill` comes next. */
  next(): void {
    this.hasRow = false;
    const { bytes, view } = this;
    while (!this.isDone) {
      const frame = this.end;
      const end = frame + (frame + frameHeader > bytes.length ? frameHeader : 1 + view.getInt32(frame + 1));
      if (end > bytes.length) {
        const refusal = this.#room.growTo(end - frame);
        if (refusal) throw refusal;
        this.#lacking = end - bytes.length;
        return;
      }
      this.end = end;
      if (bytes[frame] === copyData) {
        const row = frame + frameHeader + (this.place < 0 ? fileHeader : 0);
        if (view.getInt16(row) < 0) continue;
        this.start = row + 2;
        this.place++;
        this.hasRow = true;
        return;
      }
      if (bytes[frame] === errorResponse)
        throw this.#session.explain(parseError(bytes.subarray(frame + frameHeader, end)));
      if (bytes[frame] === readyForQuery) {
        this.isDone = true;
        this.#giveBack();
      }
    }
  }

  /** Waits until there is a row, or the end. */
  async fill(): Promise<void> {
    while (!this.hasRow && !this.isDone) {
      while (this.#queued < this.#lacking) {
        if (this.#isClosed) throw this.#session.explain(new Error("the connection was closed"));
        this.#session.client.connection.stream.resume();
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      }
      this.bytes = Buffer.concat([this.bytes.subarray(this.end), ...this.#chunks]);
      this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
      this.#chunks = [];
      this.#queued = 0;
      this.end = 0;
      this.#session.client.connection.stream.resume();
      this.next();
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.isDone) await this.#session.interrupt();
  }
}

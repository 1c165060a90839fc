/** AWS's event stream: each message is its lengths, their checksum, headers, a payload and a checksum of it all. */
import { crc32 } from "node:zlib";
import { writeElement } from "../xml.ts";

const stringType = 7;

function message(headers: Record<string, string>, payload = ""): Buffer {
  const head = Buffer.concat(
    Object.entries(headers).flatMap(([name, text]) => {
      const value = Buffer.from(text);
      return [Buffer.of(name.length), Buffer.from(name), Buffer.of(stringType, value.length >> 8, value.length), value];
    }),
  );
  const bytes = Buffer.concat([Buffer.alloc(12), head, Buffer.from(payload), Buffer.alloc(4)]);
  bytes.writeUInt32BE(bytes.length, 0);
  bytes.writeUInt32BE(head.length, 4);
  bytes.writeUInt32BE(crc32(bytes.subarray(0, 8)), 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes;
}

const event = (type: string): Record<string, string> => ({ ":message-type": "event", ":event-type": type });

export type Counts = Record<"BytesScanned" | "BytesProcessed" | "BytesReturned", number>;

export function recordsEvent(text: string): Buffer {
  return message({ ...event("Records"), ":content-type": "application/octet-stream" }, text);
}

export function countsEvent(type: "Stats" | "Progress", counts: Counts): Buffer {
  return message({ ...event(type), ":content-type": "text/xml" }, writeElement(type, counts));
}

export function bareEvent(type: "Cont" | "End"): Buffer {
  return message(event(type));
}

export function errorEvent(code: string, text: string): Buffer {
  return message({ ":message-type": "error", ":error-code": code, ":error-message": text.slice(0, 4000) });
}

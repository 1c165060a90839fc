/** The multipart form of a browser's POST: its fields, and then one file. */
import { Readable } from "node:stream";
import { Busboy } from "@fastify/busboy";
import { messageOf } from "../../../contract/errors.ts";
import { S3Error } from "../../objects/errors.ts";
import type { Call } from "../call.ts";
import { rawChunks } from "./arrival.ts";

const maxFieldBytes = 20 * 1024;
const maxFields = 100;
/** The parser holds back the file until it has seen this much at most, so more without a file is no form of ours. */
const maxBytesBeforeFile = 1024 * 1024;

export interface Form extends Disposable {
  /** By names in small letters. Those after the file are left out, as in S3. */
  fields: Map<string, string>;
  fileName: string;
  file: AsyncIterable<Uint8Array>;
}

function malformed(why: string): S3Error {
  return new S3Error("MalformedPOSTRequest", `The form is not valid: ${why}.`);
}

function parserFor(type: string): InstanceType<typeof Busboy> {
  if (!/^multipart\/form-data;.*boundary=./i.test(type)) throw malformed("it must be sent as multipart/form-data");
  const limits = { fieldSize: maxFieldBytes, fields: maxFields, files: 1 };
  const isPartAFile = (name: string | undefined): boolean => name?.toLowerCase() === "file";
  try {
    return new Busboy({ headers: { "content-type": type }, limits, isPartAFile });
  } catch {
    throw malformed("the boundary in its Content-Type is missing or too long");
  }
}

export async function readForm(call: Call): Promise<Form> {
  const parser = parserFor(call.headers["content-type"] ?? "");
  const source = Readable.from(rawChunks(call));
  const { promise, resolve, reject } = Promise.withResolvers<Form>();
  const fields = new Map<string, string>();
  let file: Readable | undefined;
  let seen = 0;
  const fail = (error: unknown): void => {
    const known = error instanceof S3Error ? error : malformed(messageOf(error));
    reject(known);
    file?.destroy(known);
    source.destroy();
  };
  async function* content(stream: Readable): AsyncGenerator<Uint8Array> {
    try {
      yield* stream;
    } catch (error) {
      throw error instanceof S3Error ? error : malformed("it ends inside its file");
    }
  }
  parser.on("field", (name = "", value, _isNameCut, isCut) => {
    if (isCut) fail(malformed(`a field has over ${maxFieldBytes} bytes`));
    else if (!file) fields.set(name.toLowerCase(), value);
  });
  parser.on("file", (_name, stream, fileName = "") => {
    file = stream.on("error", () => {});
    resolve({ fields, fileName, file: content(stream), [Symbol.dispose]: () => void source.destroy() });
  });
  parser.on("fieldsLimit", () => fail(malformed(`it has over ${maxFields} fields`)));
  parser.on("finish", () => reject(new S3Error("InvalidArgument", 'The form has no field "file".')));
  parser.on("error", fail);
  source.on("error", fail).pipe(parser);
  source.on("data", (chunk: Buffer) => {
    seen += chunk.length;
    if (!file && seen > maxBytesBeforeFile) fail(malformed("too much comes before its file"));
  });
  return promise;
}

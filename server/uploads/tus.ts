/** The tus protocol over a shelf. This is the only file that imports @tus/server. */
import { randomBytes } from "node:crypto";
import type { Readable } from "node:stream";
import { DataStore, MemoryLocker, Server, Upload } from "@tus/server";
import { codeOf, SalvorError } from "../../contract/errors.ts";
import { describeIssue } from "../../contract/issues.ts";
import { displayName, encodeQueryValue, joinPath } from "../../contract/names.ts";
import { formatBytes } from "../../contract/units.ts";
import { UploadMetadata } from "../../contract/upload.ts";
import type { Shelf } from "./shelf.ts";

export interface Terms {
  shelf: Shelf;
  /** The path of the address that creates uploads. */
  endpoint: string;
  maxBytes: number;
  /** Throws if the user may not write this path. */
  requirePath: (path: string) => void;
}

class ShelfStore extends DataStore {
  override extensions = ["creation", "creation-with-upload", "termination"];
  readonly #terms: Terms;

  constructor(terms: Terms) {
    super();
    this.#terms = terms;
  }

  override async create(upload: Upload): Promise<Upload> {
    const { shelf, maxBytes, requirePath } = this.#terms;
    const { id, size = 0, metadata = {} } = upload;
    const { data, error } = UploadMetadata.safeParse(metadata);
    if (!data) {
      const [issue] = error.issues;
      const why = describeIssue(issue ?? {});
      throw new SalvorError("BadRequest", `"${issue?.path.join(".")}" in Upload-Metadata is not valid: ${why}.`);
    }
    const into = data.into ?? "";
    requirePath(joinPath(into, data.path));
    if (size > maxBytes) {
      const message = `${displayName(data.path)} is over the limit of ${formatBytes(maxBytes)}. An admin can raise it in Settings.`;
      throw new SalvorError("TooLarge", message);
    }
    await shelf.add({ id, into, path: data.path, size, modified: data.modified ?? null });
    return upload;
  }

  override async getUpload(id: string): Promise<Upload> {
    const { into, path, size, offset } = await this.#terms.shelf.get(id);
    const metadata = { path: encodeQueryValue(path), ...(into && { into: encodeQueryValue(into) }) };
    return new Upload({ id, size, offset, metadata });
  }

  override write(body: Readable, id: string, offset: number): Promise<number> {
    return this.#terms.shelf.write(id, offset, body);
  }

  override remove(id: string): Promise<void> {
    return this.#terms.shelf.remove(id);
  }
}

function refusal(status: number, text: string): SalvorError {
  if (status === 409) return new SalvorError("Conflict", "Upload-Offset is not where the upload is. Ask with HEAD.");
  if (status === 413) return new SalvorError("TooLarge", "That is more than Upload-Length announced. Send less.");
  if (status === 500) return new SalvorError("Unavailable", "Another request is writing this upload. Try again.");
  const message = `This is not a tus 1.0.0 request that Salvor takes: ${text.trim()}.`;
  return new SalvorError(status === 412 ? "PreconditionFailed" : "BadRequest", message);
}

/** Answers one request of the protocol, or throws. `locker` must be the same for all of them. */
export async function answerTus(request: Request, terms: Terms, locker: MemoryLocker): Promise<Response> {
  let fault: Error | undefined;
  const server = new Server({
    path: terms.endpoint,
    relativeLocation: true,
    datastore: new ShelfStore(terms),
    locker,
    // Which other sites may call is for the whole API to decide.
    allowedOrigins: () => false,
    namingFunction: () => randomBytes(12).toString("hex"),
    onResponseError: (_request, error) => {
      if (error instanceof Error) fault = error;
      return undefined;
    },
  });
  const response = await server.handleWeb(request);
  if (codeOf(fault) === "ENOSPC" || codeOf(fault) === "EDQUOT") {
    throw new SalvorError("InsufficientStorage", "There is no space left for this upload. Make room, then resume it.");
  }
  if (fault && !("status_code" in fault)) throw fault;
  if (!response.ok) throw refusal(response.status, await response.text());
  return response;
}

export { MemoryLocker };

import { DetailedError, Upload } from "tus-js-client";
import type { ApiError } from "../../../contract/job.ts";
import { encodeQueryValue } from "../../../contract/names.ts";
import { RequestError, unreachable } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import type { ChunkSize } from "./chunk-size.ts";
import type { Picked } from "./picked.ts";

export interface Sending extends Picked {
  /** Of its upload, once the server has one. */
  id?: string;
  sent: number;
  /** Requests to create its upload that got no answer. Each may have left one on the server. */
  unanswered: number;
}

interface Route {
  location: string;
  into: string;
  chunk: ChunkSize;
  onProgress: () => void;
}

/** About two minutes in all, which outlasts a restart of the server. They start over once bytes arrive. */
const retryDelays = [0, 200, 500, 1000, 2000, 3000, ...Array.from({ length: 22 }, () => 5000)];
/** A file this small goes with the request that creates its upload. */
const smallFile = 256_000;

/** Undefined for an answer that is not Salvor's own. */
function messageIn(body: string | undefined): string | undefined {
  try {
    const answer: Partial<ApiError> = JSON.parse(body ?? "");
    return answer.message;
  } catch {
    return undefined;
  }
}

function forUser(error: Error): Error {
  if (!(error instanceof DetailedError)) return error;
  const status = error.originalResponse?.getStatus() ?? 0;
  const message = messageIn(error.originalResponse?.getBody());
  if (message) return new RequestError(status, message);
  if (status === 0 || status >= 502) return unreachable();
  return new RequestError(status, `A proxy refused the upload (HTTP ${status}). Ask whoever runs it.`);
}

/** Sends what the server does not have yet of one file, and keeps `id` and `sent` current. */
export function sendFile(item: Sending, route: Route, signal: AbortSignal): Promise<void> {
  const { file, path } = item;
  const { location, into, chunk, onProgress } = route;
  const endpoint = new URL(apiUrl(["locations", location, "uploads"]), document.baseURI).href;
  let started = 0;
  let bodyBytes = 0;
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const settle = (error?: Error): void => {
      signal.removeEventListener("abort", stop);
      if (error) reject(error);
      else resolve();
    };
    const stop = (): void => {
      void upload.abort();
      settle(signal.reason);
    };
    const upload: Upload = new Upload(file, {
      endpoint,
      uploadUrl: item.id && `${endpoint}/${item.id}`,
      metadata: {
        into: encodeQueryValue(into),
        path: encodeQueryValue(path),
        modified: `${Math.max(file.lastModified, 0)}`,
      },
      chunkSize: chunk.bytes,
      uploadDataDuringCreation: file.size <= smallFile,
      // The server lists a user's unfinished uploads, so they can be resumed from any browser.
      storeFingerprintForResuming: false,
      retryDelays,
      onUploadUrlAvailable: () => {
        item.id = upload.url?.split("/").at(-1);
      },
      onBeforeRequest: (request) => {
        // An abort that falls between two requests has none to stop.
        signal.throwIfAborted();
        started = performance.now();
        if (request.getMethod() === "POST") item.unanswered++;
        const left = file.size - Number(request.getHeader("Upload-Offset") ?? 0);
        bodyBytes = request.getHeader("Content-Type") ? Math.min(upload.options.chunkSize ?? left, left) : 0;
      },
      onAfterResponse: (request, response) => {
        // tus would take any failed HEAD for a lost upload and start over, a proxy's 502 during a restart too.
        const status = response.getStatus();
        if (request.getMethod() === "POST" && status < 500) item.unanswered--;
        if (request.getMethod() === "HEAD" && status >= 500) throw unreachable();
      },
      onChunkComplete: (bytes) => {
        chunk.accepted(bytes, performance.now() - started);
        upload.options.chunkSize = chunk.bytes;
      },
      onProgress: (sent) => {
        item.sent = sent;
        onProgress();
      },
      onShouldRetry: ({ originalResponse: response }) => {
        const status = response?.getStatus() ?? 0;
        const fromSalvor = messageIn(response?.getBody()) !== undefined;
        if (status === 0) chunk.dropped(bodyBytes);
        const smaller = status === 413 && !fromSalvor && chunk.refused(bodyBytes);
        upload.options.chunkSize = chunk.bytes;
        return !signal.aborted && (smaller || [0, 408, 409, 429, 502, 503, 504].includes(status));
      },
      onError: (error) => settle(forUser(error)),
      onSuccess: () => settle(),
    });
    signal.addEventListener("abort", stop);
    upload.start();
  });
}

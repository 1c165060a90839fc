import { send } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { ChunkSize } from "./chunk-size.ts";
import { discardUploads } from "./requests.ts";
import { type Sending, sendFile } from "./send-file.ts";

/** Saves a file that may be over a proxy's body limit, if it still has this ETag. The answer holds the job. */
export async function saveInChunks(
  location: string,
  path: string,
  etag: string,
  bytes: Uint8Array<ArrayBuffer>,
): Promise<Response> {
  const item: Sending = { file: new File([bytes], ""), path, sent: 0, unanswered: 0 };
  const route = { location, into: "", chunk: new ChunkSize(), onProgress: () => undefined };
  try {
    await sendFile(item, route, new AbortController().signal);
    const url = apiUrl(["locations", location, "uploads", item.id ?? "", "save"]);
    return await send(url, { method: "POST", headers: { "if-match": etag } });
  } catch (error) {
    // The editor still has the text. What can't be discarded now expires on the server.
    if (item.id) await discardUploads(location, [item.id]).catch(() => undefined);
    throw error;
  }
}

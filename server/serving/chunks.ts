import type { ServerResponse } from "node:http";

/** Resolves once the chunk has left for the kernel, or never will. */
function written(response: ServerResponse, chunk: Uint8Array): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      response.off("close", finish);
      resolve();
    };
    response.on("close", finish).write(chunk, finish);
  });
}

/** Sends chunks that are overwritten once the next is asked for. A pipe would ask while the socket still holds one. */
export async function sendChunks(
  response: ServerResponse,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): Promise<void> {
  for await (const chunk of chunks) {
    if (response.destroyed) return;
    await written(response, chunk);
  }
  response.end();
}

/**
 * Closes the connection of a client that stops sending its body or reading its answer, which ends all that its request
 * holds. An upload or a download may take hours, so each is judged by its progress and not by its time.
 */
import type { IncomingMessage, ServerResponse } from "node:http";
import { hasLeft, sendingProgress } from "./socket.ts";

const maxStallSeconds = 120;
/** In that time. Less is a trickle, which no real line delivers. */
export const leastBodyBytes = 16 * 1024;
const watchSeconds = 10;

export function closeWhenStalled(request: IncomingMessage, response: ServerResponse): void {
  const { socket } = request;
  const body = { mark: socket.bytesRead, seconds: 0 };
  const answer = { mark: -1, seconds: 0 };

  const hasLeftUnread = (): boolean => socket.isPaused() && hasLeft(socket);

  function isBodyStalled(): boolean {
    // While the server has paused the socket, it is not the client that stalls.
    const isMoving = request.complete || socket.isPaused() || socket.bytesRead - body.mark >= leastBodyBytes;
    if (isMoving) body.mark = socket.bytesRead;
    body.seconds = isMoving ? 0 : body.seconds + watchSeconds;
    return body.seconds >= maxStallSeconds;
  }

  function isAnswerStalled(): boolean {
    const sent = sendingProgress(socket);
    answer.seconds = socket.writableLength === 0 || sent !== answer.mark ? 0 : answer.seconds + watchSeconds;
    answer.mark = sent;
    return answer.seconds >= maxStallSeconds;
  }

  const watch = setInterval(() => {
    if (socket.destroyed || (response.closed && request.complete)) clearInterval(watch);
    else if (hasLeftUnread() || isBodyStalled() || isAnswerStalled()) socket.destroy();
  }, watchSeconds * 1000).unref();
  // The rest of a body that was refused is still read, and can stall too.
  response.once("close", () => (request.complete || socket.destroyed) && clearInterval(watch));
}

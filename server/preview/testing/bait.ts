import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import sharp from "sharp";
import { onTestFinished } from "vitest";
import { scratch } from "../../storage/testing/scratch.ts";

export const secret = "SWORDFISH";

export function plainPicture(background: string) {
  return sharp({ create: { width: 60, height: 40, channels: 3, background } })
    .png()
    .toBuffer();
}

/** What a document must not get at: files that hold the secret or are red, and a listener that counts its callers. */
export async function layBait() {
  const folder = scratch();
  writeFileSync(join(folder, "secret.png"), await plainPicture("red"));
  writeFileSync(join(folder, "secret.txt"), secret);
  writeFileSync(join(folder, "secret.csv"), secret);
  writeFileSync(join(folder, "secret.css"), "* { background: red !important }");
  writeFileSync(join(folder, "secret.html"), `<body style="background: red">${secret}`);
  const calls: string[] = [];
  const listener = createServer((socket) => {
    const index = calls.push("a connection") - 1;
    socket.on("error", () => {});
    socket.once("data", (request) => {
      calls[index] = request.toString().split("\r")[0];
      socket.end("HTTP/1.1 404 Not Found\r\ncontent-length: 0\r\n\r\n");
    });
  }).listen(0, "127.0.0.1");
  await once(listener, "listening");
  onTestFinished(() => void listener.close());
  const { port } = listener.address() as { port: number };
  return { folder, port, calls, files: `file://${folder}`, web: `http://127.0.0.1:${port}` };
}

export function hasRed({ data }: { data: Buffer }) {
  for (let at = 0; at < data.length; at += 4) if (data[at] > 240 && data[at + 1] < 15 && data[at + 2] < 15) return true;
  return false;
}

import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { expect, test } from "vitest";
import { sendingProgress } from "./socket.ts";

test.runIf(process.platform === "linux")(
  "a reader that takes far less than the send buffer holds is progress",
  async () => {
    await using server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const reader = connect((server.address() as AddressInfo).port, "127.0.0.1").pause();
    const [sender] = await once(server, "connection");
    using _sockets = { [Symbol.dispose]: () => void [sender.destroy(), reader.destroy()] };
    sender.write(Buffer.alloc(32e6));

    let stalledAt = -1;
    const hasMoved = (): boolean => {
      const before = stalledAt;
      stalledAt = sendingProgress(sender);
      return stalledAt !== before;
    };
    await expect.poll(hasMoved, { interval: 250, timeout: 30_000 }).toBe(false);

    reader.on("data", () => reader.bytesRead > 300_000 && reader.pause()).resume();
    await expect.poll(hasMoved, { timeout: 30_000 }).toBe(true);
  },
);

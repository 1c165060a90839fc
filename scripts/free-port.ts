import { once } from "node:events";
import { createServer } from "node:net";

/** A port on loopback that nothing listens on at this moment. */
export async function freePort(): Promise<number> {
  await using probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const address = probe.address();
  if (address === null || typeof address === "string") throw new Error("No port is free.");
  return address.port;
}

import { onTestFinished } from "vitest";
import { serve } from "../../http/testing/server.ts";
import { clientOf } from "../bucket/testing/client.ts";
import type { Trees } from "./engine.ts";

export const restoreAll = { kind: "restore", from: "restored", to: "original", paths: [""] } as const;
export const withinOriginal = { from: "original", to: "original" } as const;

/** The real server over two folders that the test has made, until the test ends. */
export async function served({ original, restored }: Trees) {
  const server = await serve({ config: { original, restored: [restored], s3Port: 0 } });
  onTestFinished(() => server[Symbol.asyncDispose]());
  const client = clientOf(server);
  const save = (path: string, body: string) =>
    client.ask(`locations/original/content?path=${encodeURIComponent(path)}`, { method: "PUT", body });
  return { ...client, server, save };
}

import { pino } from "pino";
import type { Config } from "../contract/config.ts";
import { type RunningServer, startServer } from "./start-server.ts";

export interface RunOptions {
  /** Called once the link and the password are printed, to say more. */
  onReady?: (url: string) => void;
}

function announce({ url, generatedPassword }: RunningServer, hasOwnPassword: boolean): void {
  const lines = [`Salvor is ready at ${url}`, "Username: admin"];
  if (generatedPassword) lines.push(`Password: ${generatedPassword}`);
  else if (!hasOwnPassword) lines.push("The password is as before. To replace it, start with SALVOR_PASSWORD set.");
  console.log(lines.join("\n"));
}

/** Serves until SIGINT or SIGTERM, and resolves when everything has stopped. */
export async function runServer(config: Config, { onReady }: RunOptions = {}): Promise<void> {
  const logger = pino({ level: config.logLevel ?? (process.stderr.isTTY ? "error" : "info") }, process.stderr);
  const password = process.env.SALVOR_PASSWORD || undefined;

  // The listeners stay while the server stops: under npm, one Ctrl+C arrives twice.
  const stop = Promise.withResolvers<NodeJS.Signals>();
  process.on("SIGINT", stop.resolve).on("SIGTERM", stop.resolve);
  try {
    await using server = await startServer(config, { password, logger });
    announce(server, password !== undefined);
    onReady?.(server.url);
    logger.info({ url: server.url }, "listening");
    logger.info({ signal: await stop.promise }, "stopping");
  } finally {
    process.off("SIGINT", stop.resolve).off("SIGTERM", stop.resolve);
  }
}

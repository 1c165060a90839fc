import { stat } from "node:fs/promises";
import { pino } from "pino";
import { oidcSecretVariable } from "../contract/access-config.ts";
import type { Config } from "../contract/config.ts";
import { s3KeyIn } from "./s3-key.ts";
import { type RunningServer, startServer } from "./start-server.ts";

export interface RunOptions {
  /** Called once the link and the password are printed, to say more. */
  onReady?: (url: string) => void;
}

function announce({ url, s3Url, generatedPassword }: RunningServer, { access }: Config, hasOwnPassword: boolean): void {
  const hasPasswords = access.mode === "password" || access.allowPasswords;
  const elsewhere = `People sign in through the ${access.mode === "oidc" ? "OIDC provider" : "proxy"}.`;
  const lines = [`Salvor is ready at ${url}`, hasPasswords ? "Username: admin" : elsewhere];
  if (generatedPassword) lines.push(`Password: ${generatedPassword}`);
  else if (hasPasswords && !hasOwnPassword) {
    lines.push("The password is as before. To replace it, start with SALVOR_PASSWORD set.");
  }
  if (s3Url) lines.push(`S3 is served at ${s3Url}. Make keys for it under Settings.`);
  console.log(lines.join("\n"));
}

/** Serves until SIGINT or SIGTERM, and resolves when everything has stopped. */
export async function runServer(config: Config, { onReady }: RunOptions = {}): Promise<void> {
  const logger = pino({ level: config.logLevel ?? (process.stderr.isTTY ? "error" : "info") }, process.stderr);
  const password = process.env.SALVOR_PASSWORD || undefined;
  const oidcSecret = process.env[oidcSecretVariable] || undefined;

  // Node reads it at the first call to node:fs. A child process would inherit it, and has no use for so many threads.
  await stat("/");
  delete process.env.UV_THREADPOOL_SIZE;

  // The listeners stay while the server stops: under npm, one Ctrl+C arrives twice.
  const stop = Promise.withResolvers<NodeJS.Signals>();
  process.on("SIGINT", stop.resolve).on("SIGTERM", stop.resolve);
  try {
    await using server = await startServer(config, {
      password,
      oidcSecret,
      logger,
      s3Key: s3KeyIn(process.env, config),
    });
    announce(server, config, password !== undefined);
    onReady?.(server.url);
    logger.info({ url: server.url }, "listening");
    logger.info({ signal: await stop.promise }, "stopping");
  } finally {
    process.off("SIGINT", stop.resolve).off("SIGTERM", stop.resolve);
  }
}

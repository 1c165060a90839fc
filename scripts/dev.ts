/**
 * `npm run dev`: the demo library, served from source. Vite reloads the page and passes the API on to the server, which
 * restarts when its source changes. The library and the sign-in outlast that. Arguments go to `salvor serve`.
 */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { watch } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createServer } from "vite";
import { generateLibrary } from "../cli/demo/library.ts";
import { freePort } from "./free-port.ts";
import { checkout } from "./steps.js";

const password = process.env.SALVOR_PASSWORD || "development";

const stop = Promise.withResolvers<void>();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop.resolve());

await using parts = new AsyncDisposableStack();
const folder = parts.adopt(await mkdtemp(join(tmpdir(), "salvor-dev-")), (path) => rm(path, { recursive: true }));
const { original, restored } = await generateLibrary(folder);
// The server must get the same port after each restart.
const port = await freePort();

const settings = { original, restored, state: join(folder, "state"), port };
const flags = [...Object.entries(settings).map(([flag, value]) => `--${flag}=${value}`), ...process.argv.slice(2)];

/** Resolves once it listens, or has failed. */
async function startServer(): Promise<AsyncDisposable> {
  const server = spawn(process.execPath, [join(checkout, "cli/main.ts"), "serve", ...flags], {
    env: { ...process.env, SALVOR_PASSWORD: password },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(server, "close");
  // What it prints is not shown, since its own link leads to the last build of the page.
  await Promise.race([once(server.stdout.resume(), "data"), closed]);
  return {
    async [Symbol.asyncDispose]() {
      server.kill();
      await closed;
    },
  };
}

// Not `node --watch`, whose own messages from worker threads would pass for their answers.
let running = startServer();
let due: NodeJS.Timeout | undefined;
function restart(): void {
  console.log("Restarting the server.");
  running = running.then((server) => server[Symbol.asyncDispose]()).then(startServer);
}
parts.defer(async () => {
  clearTimeout(due);
  await (await running)[Symbol.asyncDispose]();
});
for (const source of ["cli", "contract", "server"]) {
  const watcher = watch(join(checkout, source), { recursive: true }, () => {
    clearTimeout(due);
    due = setTimeout(restart, 100);
  });
  parts.defer(() => watcher.close());
}

const page = await createServer({
  root: join(checkout, "ui"),
  server: { host: "127.0.0.1", proxy: { "/api/": { target: `http://127.0.0.1:${port}` } } },
});
parts.defer(() => page.close());
// Vite would end the process at once, and leave the server and the folder behind.
process.removeAllListeners("SIGTERM").on("SIGTERM", () => stop.resolve());
await Promise.all([page.listen(), running]);
console.log(
  `Salvor is ready at ${page.resolvedUrls?.local[0]}\nUsername: admin\nPassword: ${password}\nOriginal: ${original}`,
);
await stop.promise;

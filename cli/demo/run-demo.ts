import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Config } from "../../contract/config.ts";
import { codeOf, messageOf, SalvorError } from "../../contract/errors.ts";
import { runServer } from "../run-server.ts";
import { generateLibrary, type Library } from "./library.ts";

function explainRefusal(error: unknown): never {
  if (codeOf(error) === undefined) throw error;
  const message = `The demo cannot write to ${tmpdir()} (${messageOf(error)}), so set TMPDIR to another folder.`;
  throw new SalvorError("Unavailable", message, { cause: error });
}

function introduce({ original, restored }: Library): void {
  console.log(`
Two albums were deleted from this music library. Open the link to get them back.
Original:      ${original}
Restore point: ${restored}
Press Ctrl+C to stop. Both folders are then removed.`);
}

/** Serves a generated library until it is told to stop, and removes it again. Folders in `config` are left alone. */
export async function runDemo(config: Config): Promise<void> {
  // Without listeners, a signal would end the process before the folder is removed. SIGHUP is a closed terminal.
  let stopped = false;
  const stop = (): void => {
    stopped = true;
  };
  const hangUp = (): boolean => process.kill(process.pid, "SIGTERM");
  process.on("SIGINT", stop).on("SIGTERM", stop).on("SIGHUP", hangUp);

  const folder = await mkdtemp(join(tmpdir(), "salvor-demo-")).catch(explainRefusal);
  try {
    const library = await generateLibrary(folder).catch(explainRefusal);
    if (stopped) return;
    const folders = { original: library.original, restored: [library.restored], volumes: [] };
    await runServer({ ...config, ...folders }, { onReady: () => introduce(library) });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

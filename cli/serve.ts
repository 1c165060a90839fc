import type { Command } from "commander";
import { addFolderFlags, addServerFlags, type ServerFlags } from "./server-flags.ts";

export function addServeCommand(program: Command): void {
  const serve = program.command("serve").description("Serve the recovery UI and the HTTP API over folders.");
  addServerFlags(addFolderFlags(serve)).action(async (flags: ServerFlags) => {
    const { resolveConfig } = await import("./server-config.ts");
    const config = await resolveConfig(flags, process.env);
    const { runServer } = await import("./run-server.ts");
    await runServer(config);
  });
}

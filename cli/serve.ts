import type { Command } from "commander";
import { examples } from "./options.ts";
import { addFolderFlags, addServerFlags, type ServerFlags } from "./server-flags.ts";

export function addServeCommand(program: Command): void {
  const serve = program.command("serve").description("Serve the recovery UI and the HTTP API over folders.");
  addServerFlags(addFolderFlags(serve))
    .addHelpText(
      "after",
      examples(
        "serve --original /srv/music --restored /backup/music",
        "serve --config /etc/salvor/salvor.yaml",
        "serve --state /var/lib/salvor --s3-port 9000 --buckets /srv/buckets",
      ),
    )
    .action(async (flags: ServerFlags) => {
      const { resolveConfig } = await import("./server-config.ts");
      const config = await resolveConfig(flags, process.env);
      const { runServer } = await import("./run-server.ts");
      await runServer(config);
    });
}

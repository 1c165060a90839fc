import type { Command } from "commander";
import { examples } from "./options.ts";
import { addServerFlags, type ServerFlags } from "./server-flags.ts";

export function addDemoCommand(program: Command): void {
  const demo = program.command("demo").description("Try Salvor on a generated library with some damage to repair.");
  addServerFlags(demo)
    .addHelpText("after", examples("demo", "demo --port 0"))
    .action(async (flags: ServerFlags) => {
      const { resolveConfig } = await import("./server-config.ts");
      const config = await resolveConfig(flags, process.env);
      const { runDemo } = await import("./demo/run-demo.ts");
      await runDemo(config);
    });
}

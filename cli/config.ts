import type { Command } from "commander";
import { examples } from "./options.ts";

const fileArgument = ["[file]", "Left out: SALVOR_CONFIG, or else salvor.yaml."] as const;

function chosen(file: string | undefined): string {
  return file ?? (process.env.SALVOR_CONFIG || "salvor.yaml");
}

export function addConfigCommands(program: Command): void {
  const config = program
    .command("config")
    .description("Write, check or show the config file of `salvor serve`.")
    .addHelpText("after", examples("config init --original /srv/music", "config check"));

  config
    .command("init")
    .description("Write a config file to start from. It never replaces one.")
    .argument("[file]", `${fileArgument[1]} "-" prints it.`)
    .option("--original <dir>", "The folder that the application uses.")
    .option("--restored <dir...>", "Folders that hold backups of it, newest first.")
    .option("--state <dir>", "A folder for users, settings and the audit log.")
    .addHelpText("after", examples("config init --original /srv/music --restored /backup/music", "config init -"))
    .action(async (file: string | undefined, folders: { original?: string; restored?: string[]; state?: string }) => {
      const { initConfig } = await import("./config/init.ts");
      await initConfig(chosen(file), folders);
    });

  config
    .command("check")
    .description("Check a config file, and the folders and certificate that it names. It changes nothing.")
    .argument(...fileArgument)
    .addHelpText("after", examples("config check /etc/salvor/salvor.yaml"))
    .action(async (file: string | undefined) => {
      const { checkConfig } = await import("./config/check.ts");
      await checkConfig(chosen(file));
    });

  config
    .command("list")
    .description("Show each setting that a server would start with, and where it comes from. Secrets are hidden.")
    .argument(...fileArgument)
    .option("--json", "Print one object a line.")
    .addHelpText("after", examples("config list", "config list /etc/salvor/salvor.yaml --json"))
    .action(async (file: string | undefined, { json = false }: { json?: boolean }) => {
      const { existsSync } = await import("node:fs");
      const { listConfig } = await import("./config/list.ts");
      const isNamed = Boolean(file ?? process.env.SALVOR_CONFIG);
      await listConfig(isNamed || existsSync(chosen(file)) ? chosen(file) : undefined, json);
    });
}

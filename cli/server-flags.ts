import type { Command } from "commander";
import { flagOf, type Setting, settings } from "../contract/settings.ts";

/** What commander parsed. `resolveConfig` checks it. */
export type ServerFlags = Record<string, unknown>;

function addFlags(command: Command, chosen: Record<string, Setting>): Command {
  for (const [key, { argument, description }] of Object.entries(chosen)) {
    command.option(argument ? `${flagOf(key)} ${argument}` : flagOf(key), description);
  }
  return command;
}

const { original, restored, ...serverSettings } = settings;

/** `--original` and `--restored`. */
export function addFolderFlags(command: Command): Command {
  return addFlags(command, { original, restored });
}

/** The flags that `serve` and `demo` share: all but the folders. */
export function addServerFlags(command: Command): Command {
  return addFlags(command, serverSettings)
    .option("--config <file>", "A YAML file of settings. Flags and variables win over it.")
    .addHelpText(
      "after",
      "\nEach flag is also a variable: SALVOR_PORT for --port. SALVOR_PASSWORD sets the password of admin.",
    );
}

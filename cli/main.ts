import { Command, CommanderError } from "commander";
import { codeOf, SalvorError } from "../contract/errors.ts";
import manifest from "../package.json" with { type: "json" };
import { explainShortage } from "../server/resources/exhaustion.ts";
import { reasonOf } from "../server/storage/system/reasons.ts";
import { exactArguments } from "./arguments.ts";
import { addConfigCommands } from "./config.ts";
import { addDemoCommand } from "./demo.ts";
import { exitStatus } from "./exit-status.ts";
import { warn } from "./files/terminal.ts";
import { addFileCommands } from "./files.ts";
import { exitDespiteStuckWork } from "./forced-exit.ts";
import { addOpenCommand } from "./open.ts";
import { addOperatorCommand } from "./operator.ts";
import { checkRequiredLast, examples } from "./options.ts";
import { addRecordCommands } from "./records.ts";
import { addServeCommand } from "./serve.ts";

// Each command imports its implementation when it runs, so that none pays for another's libraries.
const program = new Command("salvor")
  .description("Get deleted files back from a restored copy of a volume.")
  .version(manifest.version)
  .addHelpText(
    "after",
    examples(
      "demo",
      "serve --original /srv/music --restored /backup/music",
      "restore /backup/music /srv/music Oasis",
      "open navidrome-music -n navidrome",
    ),
  )
  .showSuggestionAfterError()
  .configureOutput({
    outputError: (text) => warn(text.replace(/^error: |\n$/g, "").replace("\n(Did you", " (Did you")),
  })
  .exitOverride();

addDemoCommand(program);
addServeCommand(program);
addFileCommands(program);
addRecordCommands(program);
addOpenCommand(program);
addOperatorCommand(program);
addConfigCommands(program);
checkRequiredLast(program);

let outputLost = false;
process.stdout.on("error", (error) => {
  // A reader such as `head` may leave before the output ends.
  if (codeOf(error) === "EPIPE" || outputLost) return;
  outputLost = true;
  warn(`The output could not be written: ${reasonOf(error)}.`);
});
process.on("exit", () => {
  if (outputLost) process.exitCode = exitStatus.trouble;
});

try {
  await program.parseAsync(exactArguments(), { from: "user" });
} catch (error) {
  const known = error instanceof SalvorError ? error : explainShortage(error);
  if (known) warn(known.message);
  else if (!(error instanceof CommanderError)) console.error(error);
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : exitStatus.trouble;
}
exitDespiteStuckWork();

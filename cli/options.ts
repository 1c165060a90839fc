/** What the definitions of several commands share. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { parseDuration } from "../contract/units.ts";

export function parsed(parse: (text: string) => number | undefined, advice: string): (text: string) => number {
  return (text) => {
    const value = parse(text);
    if (value === undefined) throw new InvalidArgumentError(advice);
    return value;
  };
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  salvor ${line}`).join("\n")}`;
}

/** Commander looks for required flags before unknown ones, so a mistyped one would get no suggestion. */
export function checkRequiredLast(command: Command): void {
  for (const option of command.options.filter(({ mandatory }) => mandatory)) {
    option.makeOptionMandatory(false);
    command.hook("preAction", () => {
      if (command.getOptionValue(option.attributeName()) !== undefined) return;
      command.error(`required option '${option.flags}' not specified`);
    });
  }
  command.commands.forEach(checkRequiredLast);
}

export function retentionOption(): Option {
  const retention = new Option("--retention <duration>", "how long the job can be undone")
    .argParser(parsed(parseDuration, "Give a duration, such as 12h or 30d."))
    .default(parseDuration("7d"), "7d");
  // An empty variable counts as not set, as it does for `serve`.
  return process.env.SALVOR_RETENTION === "" ? retention : retention.env("SALVOR_RETENTION");
}

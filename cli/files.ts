/** The commands that work on two folders, or on the jobs of one. */
import { type Command, Option } from "commander";
import { parseBytes } from "../contract/units.ts";
import type { CompareFlags } from "./files/compare.ts";
import type { KeptFlags } from "./files/kept.ts";
import type { RestoreFlags } from "./files/restore.ts";
import { examples, parsed, retentionOption } from "./options.ts";

const restored = ["<restored>", "the folder that holds the backup"] as const;
const original = ["<original>", "the folder that the application uses"] as const;
const paths = ["[paths...]", "only these, given from the top of the two folders"] as const;
const checksum = ["--checksum", "read files even when their size and time are the same"] as const;

export function addFileCommands(program: Command): void {
  program
    .command("compare")
    .description("List what is missing, added or different in the original. Exits with 1 if anything is.")
    .argument(...restored)
    .argument(...original)
    .argument(...paths)
    .option(...checksum)
    .option("--json", "print one JSON object for each entry that differs")
    .addHelpText("after", examples("compare /backup/music /srv/music", "compare /backup/music /srv/music Oasis --json"))
    .action(async (from: string, to: string, selected: string[], flags: CompareFlags) => {
      process.exitCode = await (await import("./files/compare.ts")).runCompare(from, to, selected, flags);
    });

  program
    .command("restore")
    .description("Put back what is missing from the original. It never removes what was added since.")
    .argument(...restored)
    .argument(...original)
    .argument(...paths)
    .addOption(
      new Option("--on-conflict <choice>", "what to do where the original has another version")
        .choices(["skip", "overwrite", "keep-both"])
        .default("skip"),
    )
    .option(...checksum)
    .option("--into <folder>", "restore below this folder, given from the top of the original")
    .option(
      "--bandwidth <size>",
      "copy at most this much a second, such as 20M",
      parsed((text) => parseBytes(text) || undefined, "Give a size above 0, such as 500K or 20M."),
    )
    .addOption(retentionOption())
    .option("--dry-run", "say what would happen, and write nothing")
    .option("--yes", "don't ask before writing into a database")
    .option("--json", "print the summary as one JSON object")
    .addHelpText(
      "after",
      examples(
        "restore /backup/music /srv/music Oasis",
        "restore /backup/music /srv/music --on-conflict overwrite --dry-run",
        "restore /backup/data /srv/data app.db --into recovered",
      ),
    )
    .action(async (from: string, to: string, selected: string[], flags: RestoreFlags) => {
      // Threads take a while to start, so they load alongside the rest.
      const { createTransferPool } = await import("../server/transfer/pool.ts");
      await using pool = createTransferPool().warm(1);
      process.exitCode = await (await import("./files/restore.ts")).runRestore(pool, from, to, selected, flags);
    });

  program
    .command("jobs")
    .description("List the jobs that can still be undone or resumed, newest first.")
    .argument(...original)
    .option("--json", "print one JSON object for each job")
    .addHelpText("after", examples("jobs /srv/music"))
    .action(async (folder: string, flags: { json?: boolean }) => {
      process.exitCode = await (await import("./files/jobs.ts")).runJobs(folder, flags);
    });

  program
    .command("kept")
    .description("List the files that a job replaced or deleted, and get single ones back.")
    .argument(...original)
    .argument("[job]", "the job's id; the latest that keeps anything if left out")
    .argument("[paths...]", "only these, given from the top of the folder")
    .addOption(new Option("--print", "write one kept file to stdout").conflicts(["putBeside", "json"]))
    .option("--put-beside", 'copy them back, as "name (kept)" where the name is taken')
    .option("--json", "print one JSON object for each entry")
    .addHelpText("after", examples("kept /srv/music", "kept /srv/music 20250528-101500-4f2a9c notes.txt --put-beside"))
    .action(async (folder: string, id: string | undefined, selected: string[], flags: KeptFlags) => {
      process.exitCode = await (await import("./files/kept.ts")).runKept(folder, id, selected, flags);
    });

  const actions = [
    ["resume", "Finish a job that was interrupted, cancelled or stopped by an error."],
    ["undo", "Take a job back. Exits with 1 if entries that changed since had to be left."],
    ["purge", "Destroy a job's kept files to free their space. It can't be undone after that."],
  ] as const;
  for (const [action, description] of actions) {
    program
      .command(action)
      .description(description)
      .argument(...original)
      .argument("[job]", "an id from `salvor jobs`; left out, the latest job that this applies to")
      .option("--json", "print the summary as one JSON object")
      .addHelpText("after", examples(`${action} /srv/music`, `${action} /srv/music 20250528-101500-4f2a9c`))
      .action(async (folder: string, id: string | undefined, flags: { json?: boolean }) => {
        process.exitCode = await (await import("./files/job-action.ts")).runJobAction(action, folder, id, flags);
      });
  }
}

/** The commands that work on the rows of a database. */
import { type Command, Option } from "commander";
import { examples, retentionOption } from "./options.ts";
import type { CompareFlags, RestoreFlags } from "./records/flags.ts";

const restored = [
  "<restored>",
  "a PostgreSQL data directory or a folder that holds one, a postgres:// URL, or a SQLite file",
] as const;
const live = ["<live>", "the application's database: a postgres:// URL, or a SQLite file"] as const;
const table = ["--table <table>", "such as orders or shop.orders"] as const;

export function addRecordCommands(program: Command): void {
  const records = program
    .command("records")
    .description("Get deleted rows back from a restored database.")
    .addHelpText(
      "after",
      examples(
        "records compare /backup/app.db /srv/app.db --table playlist",
        "records restore /backup/app.db /srv/app.db --table playlist",
      ),
    );

  records
    .command("compare")
    .description("List the rows that are missing, changed or added in a live table. Exits with 1 if any are.")
    .argument(...restored)
    .argument(...live)
    .requiredOption(...table)
    .option("--json", "print one JSON object for each row that differs")
    .addHelpText("after", examples("records compare /backup/pgdata postgres://shop@db/shop --table orders"))
    .action(async (from: string, to: string, flags: CompareFlags) => {
      process.exitCode = await (await import("./records/compare.ts")).runCompare(from, to, flags);
    });

  records
    .command("restore")
    .description("Put back a table's missing rows, with the parents that they need, in one transaction.")
    .argument(...restored)
    .argument(...live)
    .requiredOption(...table)
    .option("--where <sql>", "only the rows of the restored table for which this holds")
    .addOption(
      new Option("--on-conflict <choice>", "what to do with rows that have changed")
        .choices(["skip", "overwrite"])
        .default("skip"),
    )
    .option("--children", "also put back the missing rows that refer to these")
    .addOption(retentionOption())
    .option("--dry-run", "say what would happen, and write nothing")
    .option("--json", "print the summary as one JSON object")
    .addHelpText(
      "after",
      examples('records restore /backup/app.db /srv/app.db --table playlist --where "id = 7" --children'),
    )
    .action(async (from: string, to: string, flags: RestoreFlags) => {
      process.exitCode = await (await import("./records/restore.ts")).runRestore(from, to, flags);
    });

  records
    .command("undo")
    .description("Take a restore of rows back. Exits with 1 if rows that changed since had to be left.")
    .argument(...live)
    .argument("[job]", "an id that `records restore` printed; left out, the latest job that can be undone")
    .option("--json", "print the summary as one JSON object")
    .addHelpText("after", examples("records undo postgres://shop@db/shop"))
    .action(async (to: string, id: string | undefined, flags: { json?: boolean }) => {
      process.exitCode = await (await import("./records/undo.ts")).runUndo(to, id, flags);
    });
}

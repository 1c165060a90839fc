import { IconTable, IconTableOff, IconTerminal2 } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import { lazy, type ReactNode, useState } from "react";
import { Link } from "wouter";
import type { RecordSource } from "../../../contract/records.ts";
import { Lazily } from "../states/lazily.tsx";
import { Empty } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { recordsHref, useRecordsPlace } from "./address.ts";
import { addressOf, type DatabaseAddress, tablesQuery } from "./queries.ts";
import classes from "./records.module.css";
import { TableList } from "./table-list.tsx";
import { TableRows } from "./table-rows.tsx";
import { Waiting } from "./waiting.tsx";

const SqlConsole = lazy(async () => ({ default: (await import("./sql-console.tsx")).SqlConsole }));

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** One database: its tables, one table's rows, or the console. */
export function Database({ source, address }: { source: RecordSource; address: DatabaseAddress }): ReactNode {
  const place = useRecordsPlace();
  const listing = useQuery(tablesQuery(address));
  // Kept here, so that a look at the tables does not lose it.
  const [typed, setTyped] = useState<string>();
  const tables = listing.data?.tables;
  const table = tables?.find((one) => one.schema === place.schema && one.table === place.table);
  const example = table ?? tables?.[0];
  const inConsole = place.view === "sql";

  const shown = (): ReactNode => {
    if (!tables) return <Waiting query={listing} label="Listing the tables…" />;
    if (inConsole) {
      const schema = example && source.engine === "postgresql" ? `${quoted(example.schema)}.` : "";
      const sql = typed ?? (example ? `SELECT * FROM ${schema}${quoted(example.table)} LIMIT 100` : "");
      return (
        <Lazily>
          <SqlConsole address={address} sql={sql} onChange={setTyped} />
        </Lazily>
      );
    }
    if (place.table === undefined) return <TableList address={address} tables={tables} />;
    if (!table) {
      return (
        <Empty icon={IconTableOff} title="The backup has no such table" link={[recordsHref(address), "See all tables"]}>
          It may have been made after this backup.
        </Empty>
      );
    }
    const at = addressOf(address, table);
    return <TableRows key={JSON.stringify(at)} address={at} table={table} writable={source.writable} />;
  };

  return (
    <>
      {example?.live === "unknown" ? (
        <Notice
          tone={example.liveError ? "amber" : "blue"}
          title={example.liveError ?? "There is no live database to compare with."}
        >
          You can browse, query and export this copy, but not restore rows from it.
        </Notice>
      ) : (
        source.hasLive &&
        !source.writable && (
          <Notice tone="blue" title="The live database is read-only here.">
            You can compare and export rows, but not restore them.
          </Notice>
        )
      )}
      <div className={`card ${classes.card}`}>
        <nav className={classes.views} aria-label="Views of the database">
          <Link href={recordsHref(address)} aria-current={inConsole ? undefined : "true"}>
            <IconTable size={17} aria-hidden />
            Tables
          </Link>
          <Link href={recordsHref({ ...place, ...address, view: "sql" })} aria-current={inConsole ? "true" : undefined}>
            <IconTerminal2 size={17} aria-hidden />
            SQL
          </Link>
        </nav>
        {shown()}
      </div>
    </>
  );
}

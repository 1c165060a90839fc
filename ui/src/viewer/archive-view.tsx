import { IconFileZip } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useDeferredValue, useMemo, useState } from "react";
import type { ArchiveMember, MemberList } from "../../../contract/details.ts";
import { displayName } from "../../../contract/names.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import { get, hasStatus } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { FilterField } from "../entries/filter-field.tsx";
import { typeWords } from "../entries/kind.ts";
import { Empty, Failure, Loading } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { formatTime } from "../words/time.ts";
import { type FileAddress, readOnce } from "./content.ts";
import { NoView } from "./no-view.tsx";
import { Grid } from "./table/grid.tsx";
import classes from "./viewer.module.css";

const folded = (text: string): string => text.normalize().toLowerCase();

function cellsOf({ name, type, size, modified, target }: ArchiveMember): string[] {
  return [
    displayName(target === undefined ? name : `${name} → ${target}`),
    type === "file" ? formatBytes(size) : typeWords[type],
    modified ? formatTime(modified) : "",
  ];
}

export function ArchiveView({ file }: { file: FileAddress }): ReactNode {
  const url = apiUrl(["locations", file.location, "members"], { path: file.path, limit: 100_000 });
  const { data, error, refetch } = useQuery({
    ...readOnce,
    queryKey: ["members", url],
    queryFn: ({ signal }) => get<MemberList>(url, signal),
  });
  if (data) return <Members {...data} />;
  if (!error) return <Loading label="Reading the archive…" />;
  if (!hasStatus(error, 415)) return <Failure error={error} onRetry={refetch} />;
  return (
    <NoView file={file} title="This archive can’t be read">
      {error.message}
    </NoView>
  );
}

function Members({ members, incomplete }: MemberList): ReactNode {
  const [text, setText] = useState("");
  const wanted = folded(useDeferredValue(text));
  const shown = useMemo(() => members.filter(({ name }) => folded(name).includes(wanted)), [members, wanted]);
  const longest = members.reduce((most, { name, target = "" }) => Math.max(most, name.length + target.length), 0);
  const columns = [
    { title: "Name", width: Math.min(Math.max(longest * 8 + 48, 220), 900) },
    { title: "Size", width: 110, numeric: true },
    { title: "Modified", width: 180 },
  ];
  return (
    <>
      <div className={classes.tools}>
        <span className={classes.facts} role="status">
          {counted(shown.length, "item")}, {formatBytes(shown.reduce((sum, { size }) => sum + size, 0))} unpacked
        </span>
        <FilterField size="xs" label="Filter by name" value={text} onChange={setText} />
      </div>
      <div className={classes.notices}>{incomplete && <Notice tone="amber">{incomplete}</Notice>}</div>
      {shown.length === 0 ? (
        <Empty icon={IconFileZip} order={3} title={members.length > 0 ? "No name matches" : "This archive is empty"} />
      ) : (
        <Grid
          label="Contents"
          columns={columns}
          rowCount={shown.length}
          cellsOf={(row) => shown.slice(row, row + 1).flatMap(cellsOf)}
        />
      )}
    </>
  );
}

import { queryOptions, type UseQueryResult, useQuery } from "@tanstack/react-query";
import type { Change, ChangeStatus, Problem, ScanUpdate } from "../../../contract/change.ts";
import type { Source } from "../address/source.ts";
import { filesKey } from "../api/queries.ts";
import { unreachable } from "../api/request.ts";
import { events } from "../api/stream.ts";
import { apiUrl } from "../api/urls.ts";

/** All the updates of a scan so far, as one. */
export type Scan = ScanUpdate;

const urgency: Record<ChangeStatus, number> = { missing: 0, changed: 2, metadata: 4, added: 6 };
const rank = (change: Change): number => urgency[change.status] + (change.type === "folder" ? 0 : 1);
// Not a collator: this runs several times a second, on lists of any length.
const worstFirst = (a: Change, b: Change): number => rank(a) - rank(b) || (a.path < b.path ? -1 : 1);

const redrawMs = 300;
/** How long an earlier result stays on screen, so that a quick second scan doesn't flicker. */
const keepEarlierMs = 1500;

async function runScan(url: string, signal: AbortSignal, delay: number, show: (scan: Scan) => void): Promise<Scan> {
  const changes = new Map<string, Change>();
  const problems: Problem[] = [];
  const soFar = (last: ScanUpdate): Scan => ({
    ...last,
    changes: [...changes.values()].sort(worstFirst),
    problems: [...problems],
  });
  let due = performance.now() + delay;
  let timer: number | undefined;
  try {
    for await (const update of events<ScanUpdate>(url, signal)) {
      for (const change of update.changes) changes.set(change.path, change);
      for (const problem of update.problems) problems.push(problem);
      if (update.done || update.error !== null) return soFar(update);
      window.clearTimeout(timer);
      const redraw = (): void => {
        show(soFar(update));
        due = performance.now() + redrawMs;
      };
      if (performance.now() >= due) redraw();
      else timer = window.setTimeout(redraw, due - performance.now());
    }
    throw unreachable();
  } finally {
    window.clearTimeout(timer);
  }
}

/** The changes inside a folder. `data` grows while `isFetching`. Idle unless the source has both sides. */
export function scanQuery({ restored, original }: Source, path: string, checksum: boolean) {
  const url = apiUrl(["changes"], { from: restored?.id, to: original?.id, path, checksum: checksum ? "true" : null });
  return queryOptions<Scan>({
    queryKey: [filesKey, "scan", url],
    queryFn: ({ client, queryKey, signal }) =>
      runScan(url, signal, client.getQueryData(queryKey) ? keepEarlierMs : 0, (scan) => {
        client.setQueryData(queryKey, scan);
      }),
    enabled: restored !== undefined && original !== undefined,
    staleTime: ({ state }) => (state.data?.done ? 30_000 : 0),
    structuralSharing: false,
  });
}

export function useScan(source: Source, path: string, checksum: boolean): UseQueryResult<Scan> {
  return useQuery(scanQuery(source, path, checksum));
}

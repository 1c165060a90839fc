import { queryOptions } from "@tanstack/react-query";
import type { StrategyName } from "../../../contract/preview.ts";
import { thumbnailPixels, thumbnailQuery } from "../../../contract/thumbnail.ts";
import { hasStatus, send, unreachable } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { laneOf } from "../entries/kind.ts";
import type { Row } from "../entries/row.ts";
import { type Claim, PreviewQueue } from "./queue.ts";

/** Every preview's key starts with this, its location and its path. */
export const previewKey = "preview";

/** An entry to get a picture of. */
export type Subject = Pick<Row, "location" | "shared" | "path" | "version">;

export interface Preview {
  /** Null if the server has only an icon, for which the UI has its own. */
  picture: Blob | null;
  /** Why there is no picture, as a clause. */
  reason: string | null;
  pages: number | null;
}

const [navigation] = performance.getEntriesByType("navigation");
const queue = new PreviewQueue(navigation instanceof PerformanceResourceTiming ? navigation.nextHopProtocol : "");

async function fetchPreview(url: string, priority: RequestPriority, signal: AbortSignal): Promise<Preview> {
  // The address stays the same when the file changes, so the browser's copy must be checked by its ETag.
  const response = await send(url, { signal, priority, cache: "no-cache" });
  const picture = await response.blob().catch((error: unknown) => {
    throw signal.aborted ? error : unreachable();
  });
  const { headers } = response;
  return {
    picture: headers.get("salvor-strategy") === "icon" ? null : picture,
    reason: decodeURIComponent(headers.get("salvor-reason") ?? "") || null,
    pages: Number(headers.get("salvor-pages")) || null,
  };
}

function previewQuery({ location, shared, path, version }: Subject, options: Record<string, string>, claim: Claim) {
  const route = [shared ? "public" : "locations", location, "preview"];
  return queryOptions({
    queryKey: [previewKey, location, path, options, version],
    queryFn: ({ signal }) =>
      queue.run(claim, signal, () => {
        const url = apiUrl(route, { path, ...options, priority: claim.isOnScreen() ? null : "low" });
        return fetchPreview(url, claim.lane === "viewer" ? "high" : "low", signal);
      }),
    staleTime: 30_000,
    gcTime: 60_000,
    // The server's queue is full. The pause doubles each time, and holds no connection.
    retry: (failures, error) => hasStatus(error, 503) && failures < 5,
  });
}

export function thumbnailOf(row: Row, pixels: number, isOnScreen: () => boolean) {
  const path = row.picture ?? row.path;
  const lane = laneOf(path, path === row.path ? row.type : "file");
  return previewQuery({ ...row, path }, thumbnailQuery(pixels), { lane, isOnScreen });
}

export function clipOf(video: Subject) {
  const options = { ...thumbnailQuery(thumbnailPixels.tile), strategy: "clip" };
  return previewQuery(video, options, { lane: "clip", isOnScreen: () => true });
}

export interface Drawing {
  /** Left out, the file's content decides. */
  strategy?: StrategyName;
  page?: number;
}

const largeSizes: Partial<Record<StrategyName, { width: string; height: string }>> = {
  image: { width: "2560", height: "2560" },
  render: { width: "1280", height: "1600" },
};

/** A picture to fill the window. It is checked at each opening, as the file itself would be read again. */
export function largePreviewOf(file: Subject, { strategy, page = 1 }: Drawing) {
  const options = {
    ...((strategy && largeSizes[strategy]) ?? { width: "1800", height: "1800" }),
    format: "webp",
    resize_strategy: "fit",
    page: String(page),
    // With the icon as a last resort, a failure comes with its reason as a clause.
    ...(strategy && { strategy: `${strategy},icon` }),
  };
  return { ...previewQuery(file, options, { lane: "viewer", isOnScreen: () => true }), gcTime: 0 };
}

/** The reason as a sentence of its own. It follows a colon, since it may start with a name such as ffmpeg. */
export function whyNoPicture(reason: string): string {
  return `Salvor has no picture of it: ${reason.replace(/\.$/, "")}.`;
}

import { SalvorError } from "../../contract/errors.ts";
import type { Job, ResultPage } from "../../contract/job.ts";
import { PreviewOptions } from "../../contract/preview.ts";
import { thumbnailPixels, thumbnailQuery } from "../../contract/thumbnail.ts";
import type { Locations } from "../storage/locations.ts";
import type { Submissions } from "./submissions.ts";

/** More would push other people's previews out of the cache. The rest are drawn when someone looks at them. */
const maxFiles = 500;

const thumbnails = Object.values(thumbnailPixels).map((pixels) => PreviewOptions.parse(thumbnailQuery(pixels)));

/** Draws the thumbnails of what an upload or a save has written, one file at a time. */
export async function previewUpload(
  job: Job,
  results: (limit: number) => Promise<ResultPage>,
  locations: Locations,
  submissions: Submissions,
  signal: AbortSignal,
): Promise<void> {
  try {
    const location = locations.get(job.to);
    for (const { path, type, outcome } of (await results(maxFiles)).results) {
      if (signal.aborted) return;
      if (type !== "file" || (outcome !== "restored" && outcome !== "replaced")) continue;
      await Promise.all(
        thumbnails.map((options) => submissions.submit(job.username ?? "", location, path, options).ended),
      );
    }
  } catch (error) {
    // The queue is full, or the job was purged meanwhile.
    if (!(error instanceof SalvorError) && !signal.aborted) throw error;
  }
}

import { hash, randomUUID } from "node:crypto";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Logger } from "pino";
import type { Config } from "../contract/config.ts";
import type { Job, ResultPage } from "../contract/job.ts";
import type { EventHub } from "../server/events/hub.ts";
import type { Capacity } from "../server/platform/capacity.ts";
import { previewUpload } from "../server/preview/after-upload.ts";
import { Previews } from "../server/preview/previews.ts";
import { Submissions } from "../server/preview/submissions.ts";
import type { Locations } from "../server/storage/locations.ts";

interface PreviewParts extends AsyncDisposable {
  previews: Previews;
  submissions: Submissions;
  /** To be told of every change of a job. */
  afterJob(job: Job, results: (limit: number) => Promise<ResultPage>): void;
}

/** The same for the same server, so that one that was killed finds its cache again, and leaves no litter. */
function temporaryFolder({ host, port, original, restored }: Config): string {
  const server = hash("sha256", JSON.stringify([host, port, original, restored, port === 0 && randomUUID()])).slice(
    0,
    16,
  );
  return join(tmpdir(), `salvor-previews-${process.geteuid?.()}-${server}`);
}

export function startPreviews(
  config: Config,
  capacity: Capacity,
  locations: Locations,
  events: EventHub,
  logger: Logger,
): PreviewParts {
  const onError = (error: unknown): void => logger.error({ err: error }, "preview failed");
  const parts = new AsyncDisposableStack();
  const previews = parts.use(
    new Previews(config.previews, { capacity, temporaryFolder: temporaryFolder(config), onError }),
  );
  const submissions = parts.use(
    new Submissions(previews, {
      basePath: config.basePath,
      onChange: (preview) => events.publish({ type: "preview", preview }),
      onError,
    }),
  );
  const { signal } = parts.adopt(new AbortController(), (stop) => stop.abort());
  return {
    previews,
    submissions,
    afterJob(job, results) {
      if (job.kind === "save" && job.state === "done")
        previewUpload(job, results, locations, submissions, signal).catch(onError);
    },
    [Symbol.asyncDispose]: () => parts.disposeAsync(),
  };
}

import { findVersion } from "../../objects/reading.ts";
import { takeDocument } from "../body/content.ts";
import type { Call } from "../call.ts";
import { requireInsight } from "../rights.ts";
import { selectObjectContent } from "../select/select.ts";

/** What is public can be downloaded, but not queried: a query costs the server far more than its sender. */
export async function selectObject(call: Call): Promise<undefined> {
  const { bucket, key, services, response } = call;
  const { ended } = requireInsight(call);
  const document = await takeDocument(call);
  await findVersion(bucket, key, undefined);
  call.audit("read");
  const signal = AbortSignal.any([call.signal, ended]);
  await selectObjectContent({
    document,
    location: bucket.location,
    path: key,
    queries: services.queries,
    response,
    signal,
  });
}

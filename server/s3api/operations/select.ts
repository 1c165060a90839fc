import { limitTo } from "../../access/limited.ts";
import { takeDocument } from "../body/content.ts";
import type { Call } from "../call.ts";
import { denied, ownFolders } from "../rights.ts";
import { selectObjectContent } from "../select/select.ts";

/** What is public can be downloaded, but not queried: a query costs the server far more than its sender. */
export async function selectObject(call: Call): Promise<undefined> {
  const { bucket, key, caller, services, response } = call;
  const folders = ownFolders(call, bucket);
  if (!caller || folders.length === 0) throw denied(call, `query the bucket ${bucket.name}`);
  const document = await takeDocument(call);
  call.audit("read");
  const signal = AbortSignal.any([call.signal, caller.ended]);
  const location = limitTo(bucket.location, folders);
  const user = caller.permit.username;
  await selectObjectContent({ document, user, location, path: key, queries: services.queries, response, signal });
}

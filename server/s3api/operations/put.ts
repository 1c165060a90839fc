import type { Put } from "../../objects/bucket.ts";
import type { Description } from "../../objects/model.ts";
import { checksumHeaders } from "../body/checksums.ts";
import { type Content, takeBody } from "../body/content.ts";
import type { Answer, Call } from "../call.ts";
import type { Headers } from "../request.ts";
import { describeNew, latestHeaders, writeCondition } from "./description.ts";

/** Makes the content an object. Answers the headers that tell of it. */
export async function store(
  call: Call,
  { draft, etag, checksum }: Content,
  description: Description,
  { key, ...rest }: Pick<Put, "key" | "eventName" | "condition">,
): Promise<Headers> {
  const object = { ...description, etag, checksum };
  const version = await call.bucket.put({ key, draft, object, signal: call.signal, ...rest });
  call.audit("save", key);
  return { etag, ...checksumHeaders(checksum), ...latestHeaders(call.bucket, key, version) };
}

export async function putObject(call: Call): Promise<Answer> {
  const description = describeNew(call);
  await using content = await takeBody(call);
  const how = { key: call.key, eventName: "ObjectCreated:Put", condition: writeCondition(call.headers) };
  return { headers: await store(call, content, description, how) };
}

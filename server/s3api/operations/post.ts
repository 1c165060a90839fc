/** An upload by a browser's form. */
import { encodeQueryValue } from "../../../contract/names.ts";
import { counted } from "../../../contract/units.ts";
import { S3Error } from "../../objects/errors.ts";
import { takeContent } from "../body/content.ts";
import { readForm } from "../body/form.ts";
import type { Answer, Call } from "../call.ts";
import { addressOf, type Headers, refuseUnbuilt, toHeaderValue } from "../request.ts";
import { claimOfForm, enforcePolicy, type SizeRange } from "../signature/policy.ts";
import { overrides } from "../subresources.ts";
import { describeNew } from "./description.ts";
import { store } from "./put.ts";
import { tagsInDocument } from "./tagging.ts";

// biome-ignore lint/suspicious/noTemplateCurlyInString: This is S3's own placeholder.
const fileNameVariable = "${filename}";

async function* within(chunks: AsyncIterable<Uint8Array>, { least, most }: SizeRange): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > most) throw new S3Error("EntityTooLarge", `The form's policy allows ${counted(most, "byte")} at most.`);
    yield chunk;
  }
  if (size < least)
    throw new S3Error("EntityTooSmall", `The form's policy asks for ${counted(least, "byte")} or more.`);
}

function asHeaders(fields: Map<string, string>): Headers {
  const headers: Headers = {};
  for (const [field, value] of fields) {
    const name = field === "acl" ? "x-amz-acl" : field;
    if (name.startsWith("x-amz-") || name === "content-md5" || overrides.includes(name)) {
      headers[name] = toHeaderValue(name, value);
    }
  }
  return headers;
}

function answerTo(call: Call, fields: Map<string, string>, key: string, headers: Headers): Answer {
  const { bucketName: bucket } = call;
  const { etag = "" } = headers;
  const redirect = URL.parse(fields.get("success_action_redirect") ?? fields.get("redirect") ?? "");
  if (redirect?.protocol.startsWith("http")) {
    const added = Object.entries({ bucket, key, etag }).map(([name, value]) => `${name}=${encodeQueryValue(value)}`);
    redirect.search = [redirect.search, ...added].filter(Boolean).join("&");
    return { status: 303, headers: { ...headers, location: redirect.href } };
  }
  const location = addressOf(call, key);
  const status = [200, 201].find((one) => String(one) === fields.get("success_action_status")) ?? 204;
  const content = { "@xmlns": undefined, Location: location, Bucket: bucket, Key: key, ETag: etag };
  return {
    status,
    headers: { ...headers, location },
    document: status === 201 ? ["PostResponse", content] : undefined,
  };
}

export async function postObject(call: Call): Promise<Answer> {
  const { name } = call.bucket;
  // Version 2 signs no body, so a request that is signed outside its form says nothing of the key.
  if (call.caller)
    throw new S3Error("InvalidArgument", "A form is signed by its fields, not by a header or the query.");
  using form = await readForm(call);
  const { fields } = form;
  const key = fields.get("key")?.replaceAll(fileNameVariable, () => form.fileName);
  if (!key) throw new S3Error("InvalidArgument", 'The form needs a field "key", before its file.');
  const claim = claimOfForm(fields);
  if (claim) call.signIn(claim);
  const range = enforcePolicy(fields.set("bucket", name).set("key", key));
  const headers = asHeaders(fields);
  refuseUnbuilt(headers);
  const description = describeNew(call, key, headers);
  const tagging = fields.get("tagging");
  if (tagging !== undefined) description.tags = tagsInDocument(Buffer.from(tagging));
  await using content = await takeContent(call, { chunks: within(form.file, range), headers });
  return answerTo(call, fields, key, await store(call, content, description, { key, eventName: "ObjectCreated:Post" }));
}

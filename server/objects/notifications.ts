/** What webhooks are told of a bucket. */
import type { Happening, Route } from "../webhooks/message.ts";
import type { ObjectEvent } from "./bucket.ts";
import type { NotificationRule } from "./model.ts";

export const eventNames = [
  ...["*", "Put", "Post", "Copy", "CompleteMultipartUpload"].map((name) => `s3:ObjectCreated:${name}`),
  ...["ObjectRemoved", "LifecycleExpiration"].flatMap((kind) =>
    ["*", "Delete", "DeleteMarkerCreated"].map((name) => `s3:${kind}:${name}`),
  ),
];

export function happeningOf({ bucket, key, name, version, username }: ObjectEvent): Happening {
  const isCreated = name.startsWith("ObjectCreated");
  return {
    ...{ type: isCreated ? "created" : "removed", location: bucket.location.info.id, path: key, name, username },
    size: version.size,
    etag: isCreated ? version.etag.slice(1, -1) : undefined,
    versionId: bucket.isVersioned(key) ? version.versionId : undefined,
  };
}

/** The webhooks that a bucket's rules send this to. */
export function routesOf(rules: NotificationRule[], path: string, name: string): Route[] {
  const names = [`s3:${name}`, `s3:${name.replace(/:.*/, ":*")}`];
  return rules
    .filter(({ events, prefix = "", suffix = "" }) => {
      return path.startsWith(prefix) && path.endsWith(suffix) && events.some((event) => names.includes(event));
    })
    .map(({ id, webhook }) => ({ webhook, rule: id }));
}

/** A bucket's notification rules. The queue or topic that a rule names is one of the server's webhooks. */
import { randomUUID } from "node:crypto";
import { z } from "zod";
import { displayName } from "../../../contract/names.ts";
import { webhookArn } from "../../../contract/webhook-arn.ts";
import { S3Error } from "../../objects/errors.ts";
import type { NotificationRule } from "../../objects/model.ts";
import { eventNames } from "../../objects/notifications.ts";
import { takeXml } from "../body/content.ts";
import type { Answer, Call } from "../call.ts";
import { requireOwner } from "../rights.ts";
import { element, repeated, type XmlRecord } from "../xml.ts";

const root = "NotificationConfiguration";
const maxRules = 100;

const FilterRule = element({
  Name: z
    .string()
    .toLowerCase()
    .pipe(z.enum(["prefix", "suffix"])),
  Value: z.string(),
});
const Rule = element({
  Id: z.string().max(255).optional(),
  Queue: z.string().trim().optional(),
  Topic: z.string().trim().optional(),
  Event: repeated(z.string().trim()),
  Filter: element({ S3Key: element({ FilterRule: repeated(FilterRule) }).optional() }).optional(),
});
const Configuration = element({
  QueueConfiguration: repeated(Rule),
  TopicConfiguration: repeated(Rule),
  CloudFunctionConfiguration: z.unknown().optional(),
  EventBridgeConfiguration: z.unknown().optional(),
});

function toRule({ services }: Call, kind: NotificationRule["kind"], given: z.infer<typeof Rule>): NotificationRule {
  const { Id, Event: events, Filter, [kind]: arn = "" } = given;
  const webhook = arn.slice(arn.lastIndexOf(":") + 1);
  if (!services.webhooks.has(webhook)) {
    const message = `"${displayName(arn)}" is no webhook here. An admin finds its ARN in Settings, as ${webhookArn("ID")}.`;
    throw new S3Error("InvalidArgument", message);
  }
  if (events.length === 0 || !events.every((event) => eventNames.includes(event))) {
    throw new S3Error("InvalidArgument", `A rule's events must be among ${eventNames.join(", ")}.`);
  }
  const filter = Object.fromEntries(Filter?.S3Key?.FilterRule.map(({ Name, Value }) => [Name, Value]) ?? []);
  return { id: Id || randomUUID(), kind, arn, webhook, events, prefix: filter.prefix, suffix: filter.suffix };
}

function toElement({ id, kind, arn, events, prefix, suffix }: NotificationRule): XmlRecord {
  const FilterRule = Object.entries({ prefix, suffix }).flatMap(([Name, Value]) =>
    Value === undefined ? [] : { Name, Value },
  );
  const Filter = FilterRule.length > 0 ? { S3Key: { FilterRule } } : undefined;
  return { [`${kind}Configuration`]: { Id: id, [kind]: arn, Event: events, Filter } };
}

export function getNotification(call: Call): Answer {
  requireOwner(call);
  return { document: [root, { "": call.bucket.settings.notifications?.map(toElement) }] };
}

export async function putNotification(call: Call): Promise<Answer> {
  requireOwner(call);
  const given = await takeXml(call, root, Configuration);
  if (given.CloudFunctionConfiguration !== undefined || given.EventBridgeConfiguration !== undefined) {
    throw new S3Error("NotImplemented", "Salvor notifies webhooks only. Name one as a queue or a topic.");
  }
  const notifications = [
    ...given.QueueConfiguration.map((rule) => toRule(call, "Queue", rule)),
    ...given.TopicConfiguration.map((rule) => toRule(call, "Topic", rule)),
  ];
  if (notifications.length > maxRules) throw new S3Error("InvalidArgument", `A bucket has at most ${maxRules} rules.`);
  await call.configure({ notifications });
  return {};
}

import { z } from "zod";
import { WebAddress } from "./preferences.ts";

export const WebhookEvent = z.enum(["created", "removed"]);
export type WebhookEvent = z.infer<typeof WebhookEvent>;

export const WebhookInput = z.strictObject({
  url: WebAddress.describe("Where events are posted."),
  events: z
    .array(WebhookEvent)
    .max(2)
    .default(["created", "removed"])
    .describe("Empty: only what buckets' notification rules send here."),
  location: z.string().min(1).max(200).nullable().default(null).describe("A location's id. Null: every location."),
  prefix: z.string().max(1024).default("").describe("Only paths that start with this, such as photos/."),
  suffix: z.string().max(1024).default("").describe("Only paths that end with this, such as .jpg."),
  enabled: z.boolean().default(true).describe("While false, nothing is queued or sent."),
});
export type WebhookInput = z.output<typeof WebhookInput>;

export const DeliveryResult = z.object({
  time: z.iso.datetime(),
  ok: z.boolean(),
  status: z.int().nullable().describe("Null when there was no answer."),
  message: z.string(),
});
export type DeliveryResult = z.infer<typeof DeliveryResult>;

export const Webhook = z.object({
  id: z.string(),
  ...WebhookInput.shape,
  lastResult: DeliveryResult.nullable(),
  waiting: z.int().describe("Events that have not been delivered yet."),
  dropped: z.int().describe("Events that were given up: too old, or the queue was full."),
});
export type Webhook = z.infer<typeof Webhook>;

export const NewWebhook = Webhook.extend({ secret: z.string().describe("Signs each request. It is shown only now.") });
export type NewWebhook = z.infer<typeof NewWebhook>;

export const WebhookList = z.object({ webhooks: z.array(Webhook) });
export const WebhookParams = z.object({ id: z.string() });

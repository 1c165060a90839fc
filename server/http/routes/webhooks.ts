import {
  DeliveryResult,
  NewWebhook,
  Webhook,
  WebhookInput,
  WebhookList,
  WebhookParams,
} from "../../../contract/webhook.ts";
import type { Api, Services } from "../api.ts";
import { whileWanted } from "../departure.ts";
import { noContent } from "../openapi.ts";

const tags = ["Webhooks"];
const params = WebhookParams;
const body = WebhookInput;

export function webhookRoutes(api: Api, { webhooks, locations, audit }: Services): void {
  /** A mistyped id would match nothing, and nobody would be told. */
  const requireLocation = ({ location, enabled }: WebhookInput): void => {
    if (enabled && location !== null) locations.get(location);
  };
  /** The rest of the address is often a secret. */
  const hostOf = ({ url }: WebhookInput): string => new URL(url).host;

  api.get(
    "/webhooks",
    {
      config: { role: "admin" },
      schema: { tags, operationId: "listWebhooks", summary: "List the webhooks", response: { 200: WebhookList } },
    },
    async () => ({ webhooks: webhooks.list() }),
  );

  api.post(
    "/webhooks",
    { schema: { tags, operationId: "addWebhook", summary: "Add a webhook", body, response: { 201: NewWebhook } } },
    async (request, reply) => {
      requireLocation(request.body);
      const added = await webhooks.add(request.body);
      audit.record(request, { action: "add-webhook", detail: `${added.id} to ${hostOf(added)}` });
      return reply.code(201).send(added);
    },
  );

  api.put(
    "/webhooks/:id",
    {
      schema: {
        tags,
        operationId: "changeWebhook",
        summary: "Change a webhook",
        params,
        body,
        response: { 200: Webhook },
      },
    },
    async (request) => {
      requireLocation(request.body);
      const changed = await webhooks.change(request.params.id, request.body);
      audit.record(request, { action: "change-webhook", detail: `${changed.id} to ${hostOf(changed)}` });
      return changed;
    },
  );

  api.delete(
    "/webhooks/:id",
    {
      schema: { tags, operationId: "deleteWebhook", summary: "Delete a webhook", params, response: { 204: noContent } },
    },
    async (request, reply) => {
      webhooks.remove(request.params.id);
      audit.record(request, { action: "delete-webhook", detail: request.params.id });
      return reply.code(204).send(null);
    },
  );

  api.post(
    "/webhooks/:id/test",
    {
      schema: {
        tags,
        operationId: "testWebhook",
        summary: "Send a test event",
        params,
        response: { 200: DeliveryResult },
      },
    },
    async (request, reply) => webhooks.test(request.params.id, whileWanted(reply)),
  );
}

import { queryOptions } from "@tanstack/react-query";
import type { NewWebhook, Webhook, WebhookInput } from "../../../contract/webhook.ts";
import { get, send } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

export const webhooksQuery = queryOptions({
  queryKey: ["webhooks"],
  queryFn: async ({ signal }) => (await get<{ webhooks: Webhook[] }>(apiUrl(["webhooks"]), signal)).webhooks,
  refetchInterval: 5000,
});

/** Adds one where there is no `id`. Only then does the answer hold the secret. */
export async function saveWebhook(id: string | undefined, input: WebhookInput): Promise<Partial<NewWebhook>> {
  const { url, events, location, prefix, suffix, enabled } = input;
  const response = await send(apiUrl(id ? ["webhooks", id] : ["webhooks"]), {
    method: id ? "PUT" : "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ url, events, location, prefix, suffix, enabled }),
  });
  return response.json();
}

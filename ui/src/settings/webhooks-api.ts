import { queryOptions } from "@tanstack/react-query";
import type { NewWebhook, Webhook, WebhookInput } from "../../../contract/webhook.ts";
import { get, jsonOf, post, put } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

export const webhooksQuery = queryOptions({
  queryKey: ["webhooks"],
  queryFn: async ({ signal }) => (await get<{ webhooks: Webhook[] }>(apiUrl(["webhooks"]), signal)).webhooks,
  refetchInterval: 5000,
});

/** Adds one where there is no `id`. Only then does the answer hold the secret. */
export async function saveWebhook(id: string | undefined, input: WebhookInput): Promise<Partial<NewWebhook>> {
  const { url, events, location, prefix, suffix, enabled } = input;
  const body = { url, events, location, prefix, suffix, enabled };
  return jsonOf(await (id ? put(apiUrl(["webhooks", id]), body) : post(apiUrl(["webhooks"]), body)));
}

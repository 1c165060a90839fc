import { Button, Code, Group, Paper, Stack, Text } from "@mantine/core";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { displayName } from "../../../contract/names.ts";
import { counted } from "../../../contract/units.ts";
import type { Webhook } from "../../../contract/webhook.ts";
import { webhookArn } from "../../../contract/webhook-arn.ts";
import { useAction } from "../api/action.ts";
import { locationsQuery } from "../api/queries.ts";
import { post, send } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Notice, Tag, type Tone } from "../states/tone.tsx";
import { formatTime } from "../words/time.ts";
import { CopyButton } from "./copyable.tsx";
import { saveWebhook, webhooksQuery } from "./webhooks-api.ts";

function stateOf({ enabled, lastResult }: Webhook): [Tone, string] {
  if (!enabled) return ["grey", "Paused"];
  if (!lastResult) return ["blue", "Not used yet"];
  return lastResult.ok ? ["green", "Working"] : ["red", "Failing"];
}

function scopeOf({ events, prefix, suffix }: Webhook, place: string): string {
  if (events.length === 0) return "Only what the notification rules of S3 buckets send to it.";
  const filters = [prefix && `starts with “${prefix}”`, suffix && `ends with “${suffix}”`].filter(Boolean);
  const filter = filters.length > 0 ? `, whose path ${filters.join(" and ")}` : "";
  return displayName(`Files ${events.join(" or ")} in ${place}${filter}.`);
}

export function WebhookCard({ webhook, onEdit }: { webhook: Webhook; onEdit: () => void }): ReactNode {
  const { id, url, location, enabled, lastResult, waiting, dropped } = webhook;
  const cache = useQueryClient();
  const [isDeleting, setDeleting] = useState(false);
  const known = useQuery(locationsQuery).data?.locations.find((one) => one.id === location);
  const actions = {
    test: () => post(apiUrl(["webhooks", id, "test"])),
    toggle: () => saveWebhook(id, { ...webhook, enabled: !enabled }),
    delete: () => send(apiUrl(["webhooks", id]), { method: "DELETE" }),
  };
  const act = useAction({
    mutationFn: (action: keyof typeof actions): Promise<unknown> => actions[action](),
    onSettled: () => cache.invalidateQueries({ queryKey: webhooksQuery.queryKey }),
  });
  const [tone, state] = stateOf(webhook);
  const button = { size: "xs", variant: "default" };
  return (
    <Paper component="section" aria-label={url} withBorder p="md" style={{ overflowWrap: "anywhere" }}>
      <Stack gap={6}>
        <Group justify="space-between" wrap="nowrap" align="flex-start">
          <Text fw={600}>{url}</Text>
          <Tag tone={tone}>{state}</Tag>
        </Group>
        <Text size="sm">{scopeOf(webhook, known?.name ?? location ?? "any location")}</Text>
        <Text size="sm" c="dimmed">
          For a bucket’s notification rule: <Code>{webhookArn(id)}</Code>
        </Text>
        <Text size="sm" c="dimmed" role="status">
          {lastResult && `${formatTime(lastResult.time)}: ${lastResult.message} `}
          {waiting > 0 && `${counted(waiting, "event is", "events are")} waiting. `}
          {dropped > 0 && `${counted(dropped, "event was", "events were")} given up.`}
        </Text>
        {act.error && <Notice tone="red">{act.error.message}</Notice>}
        <Group gap="xs">
          <Button {...button} loading={act.isPending && act.variables === "test"} onClick={() => act.mutate("test")}>
            Send a test
          </Button>
          <CopyButton {...button} text={webhookArn(id)} label="Copy ARN" />
          <Button {...button} onClick={onEdit}>
            Edit
          </Button>
          <Button {...button} onClick={() => act.mutate("toggle")}>
            {enabled ? "Pause" : "Resume"}
          </Button>
          <Button {...button} onClick={() => setDeleting(!isDeleting)}>
            {isDeleting ? "Keep it" : "Delete"}
          </Button>
        </Group>
        {isDeleting && (
          <Notice
            tone="amber"
            action={
              <Button {...button} onClick={() => act.mutate("delete")}>
                Delete for good
              </Button>
            }
          >
            Its secret, and any events that are waiting, go with it.
          </Notice>
        )}
      </Stack>
    </Paper>
  );
}

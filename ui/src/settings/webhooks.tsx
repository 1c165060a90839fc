import { Button, Group, Stack, Text } from "@mantine/core";
import { IconPlus, IconWebhook } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { Webhook } from "../../../contract/webhook.ts";
import { Empty, Failure, Loading } from "../states/states.tsx";
import { webhooksQuery } from "./webhooks-api.ts";
import { WebhookCard } from "./webhooks-card.tsx";
import { WebhookDialog } from "./webhooks-dialog.tsx";

const purpose = "A webhook tells another program when a job creates or removes a file.";

export function WebhooksPage(): ReactNode {
  const { data, error, refetch } = useQuery(webhooksQuery);
  const [editing, setEditing] = useState<{ webhook?: Webhook }>();
  if (!data) return error ? <Failure error={error} onRetry={refetch} /> : <Loading />;
  return (
    <Stack>
      <Group justify="space-between">
        <Text size="sm" c="dimmed">
          {purpose}
        </Text>
        <Button leftSection={<IconPlus size={16} aria-hidden />} onClick={() => setEditing({})}>
          Add webhook
        </Button>
      </Group>
      {data.length === 0 && (
        <Empty icon={IconWebhook} title="No webhooks yet">
          Events are signed, come in the format of S3, and are sent again if the other side is down.
        </Empty>
      )}
      {data.map((webhook) => (
        <WebhookCard key={webhook.id} webhook={webhook} onEdit={() => setEditing({ webhook })} />
      ))}
      {editing && <WebhookDialog webhook={editing.webhook} onClose={() => setEditing(undefined)} />}
    </Stack>
  );
}

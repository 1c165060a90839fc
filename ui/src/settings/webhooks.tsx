import { Button, Stack } from "@mantine/core";
import { IconPlus, IconWebhook } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Webhook } from "../../../contract/webhook.ts";
import { useAsking } from "../dialogs/asking.ts";
import { Empty, Pending } from "../states/states.tsx";
import { Purpose } from "./rows.tsx";
import { webhooksQuery } from "./webhooks-api.ts";
import { WebhookCard } from "./webhooks-card.tsx";
import { WebhookDialog } from "./webhooks-dialog.tsx";

export function WebhooksPage(): ReactNode {
  const { data, error, refetch } = useQuery(webhooksQuery);
  const editing = useAsking<{ webhook?: Webhook }>();
  if (!data) return <Pending error={error} onRetry={refetch} />;
  return (
    <Stack>
      <Purpose
        action={
          <Button leftSection={<IconPlus size={16} aria-hidden />} onClick={() => editing.open({})}>
            Add webhook
          </Button>
        }
      >
        A webhook tells another program when a job creates or removes a file.
      </Purpose>
      {data.length === 0 && (
        <Empty icon={IconWebhook} title="No webhooks yet" order={3}>
          Events are signed, come in the format of S3, and are sent again if the other side is down.
        </Empty>
      )}
      {data.map((webhook) => (
        <WebhookCard key={webhook.id} webhook={webhook} onEdit={() => editing.open({ webhook })} />
      ))}
      {editing.subject && <WebhookDialog webhook={editing.subject.webhook} onClose={editing.close} />}
    </Stack>
  );
}

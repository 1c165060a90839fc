import { Checkbox, Group, NativeSelect, SimpleGrid, TextInput } from "@mantine/core";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { displayName } from "../../../contract/names.ts";
import type { Webhook, WebhookEvent, WebhookInput } from "../../../contract/webhook.ts";
import { useAction } from "../api/action.ts";
import { locationsQuery } from "../api/queries.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { CopyableDialog } from "./copyable.tsx";
import { saveWebhook, webhooksQuery } from "./webhooks-api.ts";

const allEvents: WebhookEvent[] = ["created", "removed"];
const blank: WebhookInput = { url: "", events: allEvents, location: null, prefix: "", suffix: "", enabled: true };

export function WebhookDialog({ webhook, onClose }: { webhook?: Webhook; onClose: () => void }): ReactNode {
  const cache = useQueryClient();
  const [draft, setDraft] = useState<WebhookInput>(webhook ?? blank);
  const writable = useQuery(locationsQuery).data?.locations.filter((location) => location.writable) ?? [];
  const save = useAction({
    mutationFn: () => saveWebhook(webhook?.id, draft),
    onSuccess: async ({ secret }) => {
      await cache.invalidateQueries({ queryKey: webhooksQuery.queryKey });
      if (!secret) onClose();
    },
    gcTime: 0,
  });
  const edit = (change: Partial<WebhookInput>): void => setDraft({ ...draft, ...change });
  const secret = save.data?.secret;
  if (secret) {
    return (
      <CopyableDialog title="The webhook’s secret" label="Secret" value={secret} onClose={onClose}>
        The other program uses it to check that an event comes from Salvor. It is shown only now.
      </CopyableDialog>
    );
  }
  return (
    <Dialog
      title={webhook ? "Edit webhook" : "Add webhook"}
      verb="Save"
      ready
      busy={save.isPending}
      error={save.error}
      closeOnClickOutside={false}
      onSubmit={save.mutate}
      onClose={onClose}
    >
      <TextInput
        data-autofocus
        required
        withAsterisk={false}
        type="url"
        label="Address"
        placeholder="https://example.com/hooks/salvor"
        value={draft.url}
        onChange={({ target }) => edit({ url: target.value })}
      />
      <Checkbox.Group
        label="Send when a file is"
        description="With neither, it gets only what the notification rules of S3 buckets send to it."
        value={draft.events}
        onChange={(chosen) => edit({ events: allEvents.filter((event) => chosen.includes(event)) })}
      >
        <Group mt={6}>
          <Checkbox value="created" label="Created or replaced" />
          <Checkbox value="removed" label="Removed" />
        </Group>
      </Checkbox.Group>
      <NativeSelect
        label="Location"
        data={[
          { value: "", label: "Any location" },
          ...writable.map(({ id, name }) => ({ value: id, label: displayName(name) })),
        ]}
        value={draft.location ?? ""}
        onChange={({ target }) => edit({ location: target.value || null })}
      />
      <SimpleGrid cols={2}>
        <TextInput
          label="Path starts with"
          placeholder="photos/"
          value={draft.prefix}
          onChange={({ target }) => edit({ prefix: target.value })}
        />
        <TextInput
          label="Path ends with"
          placeholder=".jpg"
          value={draft.suffix}
          onChange={({ target }) => edit({ suffix: target.value })}
        />
      </SimpleGrid>
    </Dialog>
  );
}

import { Button, Checkbox, Divider, Group, NumberInput, Stack, Text, Textarea, TextInput, Title } from "@mantine/core";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { PreferencesChange, ShownPreferences } from "../../../contract/preferences.ts";
import { useAction } from "../api/action.ts";
import { jsonOf, patch, send } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { settingsQuery } from "../files/queries.ts";
import { Pending } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";

const gigabyte = 1e9;

interface Draft {
  transfers: number | string;
  pageSize: number | string;
  gigabytes: number | string;
  proxy: string;
  noProxy: string;
  publicPrefixes: string;
  allowPublicAcls: boolean;
}

function draftOf(saved: ShownPreferences): Draft {
  const { concurrentTransfers, pageSize, maxUploadBytes, proxy, noProxy = [], publicPrefixes = [] } = saved;
  return {
    transfers: concurrentTransfers,
    pageSize,
    gigabytes: maxUploadBytes / gigabyte,
    proxy: proxy ?? "",
    noProxy: noProxy.join(", "),
    publicPrefixes: publicPrefixes.join("\n"),
    allowPublicAcls: saved.allowPublicAcls ?? false,
  };
}

function changeOf({
  transfers,
  pageSize,
  gigabytes,
  proxy,
  noProxy,
  publicPrefixes,
  allowPublicAcls,
}: Draft): PreferencesChange {
  return {
    concurrentTransfers: Number(transfers),
    pageSize: Number(pageSize),
    maxUploadBytes: Math.max(Math.round(Number(gigabytes) * gigabyte), 1),
    proxy: proxy.trim() || null,
    noProxy: noProxy.split(/[\s,;]+/).filter(Boolean),
    // Not trimmed: without a space at its end, a prefix would open more than was asked for.
    publicPrefixes: publicPrefixes.split("\n").filter((line) => line.trim() !== ""),
    allowPublicAcls,
  };
}

export function GeneralPage(): ReactNode {
  const { data, error, refetch } = useQuery(settingsQuery);
  if (data) return <GeneralForm saved={data} />;
  return <Pending error={error} onRetry={refetch} />;
}

function GeneralForm({ saved }: { saved: ShownPreferences }): ReactNode {
  const cache = useQueryClient();
  const [edited, setEdited] = useState<Draft>();
  const draft = edited ?? draftOf(saved);
  const save = useAction({
    mutationFn: async (change: PreferencesChange | "reset"): Promise<ShownPreferences> => {
      const url = apiUrl(["settings"]);
      return jsonOf(await (change === "reset" ? send(url, { method: "DELETE" }) : patch(url, change)));
    },
    onSuccess: (now) => {
      cache.setQueryData(settingsQuery.queryKey, now);
      setEdited(undefined);
    },
  });
  const edit = (change: Partial<Draft>): void => setEdited({ ...draft, ...change });
  const number = { required: true, withAsterisk: false, hideControls: true, allowNegative: false };
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        save.mutate(changeOf(draft));
      }}
    >
      <Stack maw={520}>
        <NumberInput
          {...number}
          label="Transfers at once"
          description="How many files are uploaded, or copied to a bucket, side by side. From 1 to 32."
          min={1}
          max={32}
          allowDecimal={false}
          value={draft.transfers}
          onChange={(transfers) => edit({ transfers })}
        />
        <NumberInput
          {...number}
          label="Page size"
          description="How many items of a folder are loaded at a time. From 10 to 10,000."
          min={10}
          max={10_000}
          allowDecimal={false}
          value={draft.pageSize}
          onChange={(pageSize) => edit({ pageSize })}
        />
        <NumberInput
          {...number}
          label="Largest upload, in GB"
          description="For one file."
          value={draft.gigabytes}
          onChange={(gigabytes) => edit({ gigabytes })}
        />
        <TextInput
          type="url"
          label="Proxy"
          description="For buckets, webhooks and imports. Leave it empty to connect directly."
          placeholder="http://proxy.example.com:3128"
          autoComplete="off"
          value={draft.proxy}
          onChange={({ target }) => edit({ proxy: target.value })}
        />
        {draft.proxy !== "" && (
          <TextInput
            label="Reach without the proxy"
            description="Names, addresses or ranges, with commas between them."
            placeholder="*.svc.cluster.local, 10.0.0.0/8"
            value={draft.noProxy}
            onChange={({ target }) => edit({ noProxy: target.value })}
          />
        )}
        <Divider />
        <Title order={3} size="1rem">
          Public access over S3
        </Title>
        <Textarea
          autosize
          minRows={2}
          label="Public prefixes"
          description="Anyone who reaches the S3 port can read these without a key. One BUCKET/PREFIX on each line, such as original/public/. Without the last slash, that would open original/publications too."
          spellCheck={false}
          value={draft.publicPrefixes}
          onChange={({ target }) => edit({ publicPrefixes: target.value })}
        />
        <Checkbox
          label="Allow public ACLs"
          description="The owner of a created bucket may open it to others."
          checked={draft.allowPublicAcls}
          onChange={({ target }) => edit({ allowPublicAcls: target.checked })}
        />
        {save.error && <Notice tone="red">{save.error.message}</Notice>}
        <Group gap="xs">
          <Button type="submit" loading={save.isPending}>
            Save
          </Button>
          <Button variant="default" onClick={() => save.mutate("reset")}>
            Reset to defaults
          </Button>
          <Text size="sm" c="dimmed" role="status">
            {save.isSuccess && !edited && "Saved."}
          </Text>
        </Group>
      </Stack>
    </form>
  );
}

import { Button, Group, Paper, Stack, Text } from "@mantine/core";
import { useQueryClient } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Connection } from "../../../contract/connection.ts";
import { displayName } from "../../../contract/names.ts";
import { useAction } from "../api/action.ts";
import { Notice, Tag } from "../states/tone.tsx";
import { refreshStorage, requestOf, testConnection } from "./connections-api.ts";
import { Buckets } from "./connections-buckets.tsx";
import { Removal } from "./removal.tsx";

function scopeOf({ endpoint, bucket, prefix, restorePointOf, readOnly }: Connection): string {
  const facts = [
    endpoint,
    bucket === undefined ? "Every bucket" : `Bucket ${bucket}${prefix ? `, folder ${prefix}` : ""}`,
    restorePointOf === undefined ? readOnly && "Read-only" : `Restore point of ${restorePointOf}`,
  ];
  return displayName(facts.filter(Boolean).join(" · "));
}

export function ConnectionCard({ connection, onEdit }: { connection: Connection; onEdit: () => void }): ReactNode {
  const { name, source, bucket } = connection;
  const cache = useQueryClient();
  const test = useAction({
    mutationFn: () => testConnection(requestOf(connection)),
    onSuccess: () => refreshStorage(cache),
  });
  const edit = (): void => {
    test.reset();
    onEdit();
  };
  return (
    <Paper component="section" aria-label={name} withBorder p="md" style={{ overflowWrap: "anywhere" }}>
      <Stack gap={8}>
        <Group justify="space-between" wrap="nowrap" align="flex-start">
          <Text fw={600}>{name}</Text>
          <Tag tone={source === "config" ? "grey" : "blue"}>{source === "config" ? "Config file" : "Added here"}</Tag>
        </Group>
        <Text size="sm" c="dimmed">
          {scopeOf(connection)}
        </Text>
        <Group gap="xs">
          <Button size="xs" variant="default" loading={test.isPending} onClick={() => test.mutate()}>
            Test
          </Button>
          {source === "config" ? (
            <Text size="sm" c="dimmed" flex="1 1 180px">
              To change it, edit the config file, or the FileBrowser in Kubernetes.
            </Text>
          ) : (
            <>
              <Button size="xs" variant="default" onClick={edit}>
                Edit
              </Button>
              <Removal
                list={refreshStorage}
                label={`Remove the connection ${name}`}
                verb="Remove"
                name={`the connection ${name}`}
                route={["connections", name]}
              >
                Salvor forgets its keys. The buckets, and all that is in them, stay on the server.
              </Removal>
            </>
          )}
        </Group>
        {test.error && <Notice tone="red">{test.error.message}</Notice>}
        {test.data && <Notice tone={test.data.reachable ? "green" : "red"}>{test.data.message}</Notice>}
        {bucket === undefined && <Buckets connection={connection} />}
      </Stack>
    </Paper>
  );
}

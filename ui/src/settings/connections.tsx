import { Button, Stack, Title } from "@mantine/core";
import { IconBucket, IconPlus } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Connection } from "../../../contract/connection.ts";
import { useAsking } from "../dialogs/asking.ts";
import { Empty, Pending } from "../states/states.tsx";
import { connectionsQuery } from "./connections-api.ts";
import { ConnectionCard } from "./connections-card.tsx";
import { ConnectionDialog } from "./connections-dialog.tsx";
import { LocationStates } from "./connections-locations.tsx";
import { Purpose } from "./rows.tsx";

export function StoragePage(): ReactNode {
  const { data, error, refetch } = useQuery(connectionsQuery);
  const editing = useAsking<{ connection?: Connection }>();
  if (!data) return <Pending error={error} onRetry={refetch} />;
  return (
    <Stack>
      <Purpose
        action={
          <Button leftSection={<IconPlus size={16} aria-hidden />} onClick={() => editing.open({})}>
            Add connection
          </Button>
        }
      >
        A connection is an S3 server with the keys to it. Its buckets appear in Files.
      </Purpose>
      {data.length === 0 && (
        <Empty icon={IconBucket} title="No connections yet">
          Any server that speaks S3 will do. A bucket can also be a restore point of a volume.
        </Empty>
      )}
      {data.map((connection) => (
        <ConnectionCard key={connection.name} connection={connection} onEdit={() => editing.open({ connection })} />
      ))}
      <Title order={3} size="1.05rem" mt="sm">
        All locations
      </Title>
      <LocationStates />
      {editing.subject && <ConnectionDialog connection={editing.subject.connection} onClose={editing.close} />}
    </Stack>
  );
}

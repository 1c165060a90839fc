import { Button, Checkbox, Divider, Group, Stack, Text, TextInput } from "@mantine/core";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useEffect, useState } from "react";
import type { BucketRequest, Connection } from "../../../contract/connection.ts";
import { useAction } from "../api/action.ts";
import { locationsQuery } from "../api/queries.ts";
import { post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { useAsking } from "../dialogs/asking.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { Notice } from "../states/tone.tsx";
import { bucketsQuery, refreshStorage } from "./connections-api.ts";
import { Removal } from "./removal.tsx";

export function Buckets({ connection: { name, readOnly } }: { connection: Connection }): ReactNode {
  const cache = useQueryClient();
  const { data, error, isPending } = useQuery(bucketsQuery(name));
  const creating = useAsking<true>();
  // Listing is how the server learns of buckets that were made or deleted elsewhere.
  useEffect(() => {
    if (data) void cache.invalidateQueries(locationsQuery);
  }, [cache, data]);
  return (
    <>
      <Divider my={4} />
      <Group justify="space-between">
        <Text size="sm" fw={600}>
          Buckets
        </Text>
        {data && !readOnly && (
          <Button size="xs" variant="default" onClick={() => creating.open(true)}>
            New bucket
          </Button>
        )}
      </Group>
      {error && <Notice tone="amber">{error.message}</Notice>}
      {(isPending || data?.length === 0) && (
        <Text size="sm" c="dimmed" role="status">
          {isPending ? "Asking the server…" : "There are none yet."}
        </Text>
      )}
      {data && data.length > 0 && (
        <Stack component="ul" aria-label={`Buckets of ${name}`} gap={6} m={0} p={0}>
          {data.map((bucket) => (
            <Group component="li" key={bucket.name} justify="space-between" wrap="nowrap">
              <Text size="sm">{bucket.name}</Text>
              {!readOnly && (
                <Removal
                  list={refreshStorage}
                  label={`Delete the bucket ${bucket.name}`}
                  verb="Delete"
                  name={`the bucket ${bucket.name}`}
                  route={["connections", name, "buckets", bucket.name]}
                >
                  Only an empty bucket can be deleted. This cannot be undone.
                </Removal>
              )}
            </Group>
          ))}
        </Stack>
      )}
      {creating.subject && <NewBucket connection={name} onClose={creating.close} />}
    </>
  );
}

function NewBucket({ connection, onClose }: { connection: string; onClose: () => void }): ReactNode {
  const cache = useQueryClient();
  const [draft, setDraft] = useState<BucketRequest>({ name: "", versioned: true });
  const create = useAction({
    mutationFn: () => post(apiUrl(["connections", connection, "buckets"]), draft),
    // After a failure too: the bucket may be there, though it could not be made to keep versions.
    onSettled: async (_answer, error) => {
      await refreshStorage(cache);
      if (!error) onClose();
    },
  });
  return (
    <Dialog
      title={`New bucket on ${connection}`}
      verb="Create"
      ready={draft.name !== ""}
      busy={create.isPending}
      error={create.error}
      onSubmit={create.mutate}
      onClose={onClose}
    >
      <TextInput
        data-autofocus
        label="Name"
        description="3 to 63 small letters, digits, dots and dashes."
        autoComplete="off"
        autoCapitalize="none"
        spellCheck={false}
        value={draft.name}
        onChange={({ target }) => setDraft({ ...draft, name: target.value })}
      />
      <Checkbox
        label="Keep earlier versions"
        description="They take room, and without them no change can be undone."
        checked={draft.versioned}
        onChange={({ target }) => setDraft({ ...draft, versioned: target.checked })}
      />
    </Dialog>
  );
}

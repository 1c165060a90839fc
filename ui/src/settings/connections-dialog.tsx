import { Button, Group } from "@mantine/core";
import { useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { Connection, ConnectionRequestInput } from "../../../contract/connection.ts";
import { useAction } from "../api/action.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { Notice } from "../states/tone.tsx";
import { refreshStorage, requestOf, saveConnection, testConnection } from "./connections-api.ts";
import { ConnectionFields } from "./connections-fields.tsx";

export function ConnectionDialog({ connection, onClose }: { connection?: Connection; onClose: () => void }): ReactNode {
  const cache = useQueryClient();
  const [draft, setDraft] = useState<ConnectionRequestInput>(
    connection ? requestOf(connection) : { name: "", endpoint: "" },
  );
  const test = useAction({ mutationFn: () => testConnection(draft), gcTime: 0 });
  const save = useAction({
    mutationFn: () => saveConnection(draft, !connection),
    onMutate: () => test.reset(),
    onSuccess: async () => {
      await refreshStorage(cache);
      onClose();
    },
    gcTime: 0,
  });
  // A verdict is about what was typed then.
  const edit = (change: Partial<ConnectionRequestInput>): void => {
    test.reset();
    setDraft({ ...draft, ...change });
  };
  const runTest = (): void => {
    save.reset();
    test.mutate();
  };
  const ready = draft.name !== "" && draft.endpoint !== "";
  return (
    <Dialog
      title={connection ? `Edit ${connection.name}` : "Add connection"}
      verb="Save"
      ready={ready}
      busy={save.isPending}
      error={save.error ?? test.error}
      onSubmit={save.mutate}
      onClose={onClose}
    >
      <ConnectionFields draft={draft} stored={connection} onChange={edit} />
      <Group>
        <Button variant="default" disabled={!ready} loading={test.isPending} onClick={runTest}>
          Test connection
        </Button>
      </Group>
      {test.data && <Notice tone={test.data.reachable ? "green" : "red"}>{test.data.message}</Notice>}
    </Dialog>
  );
}

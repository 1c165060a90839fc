import { Button, Text } from "@mantine/core";
import { useMutation, useQueryClient } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { send } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Dialog } from "../files/dialog.tsx";
import { useAsking } from "./asking.ts";
import { refreshStorage } from "./connections-api.ts";

interface StorageRemovalProps {
  verb: "Remove" | "Delete";
  /** What goes, as the end of the question. */
  name: string;
  route: string[];
  /** What follows from it. */
  children: ReactNode;
}

/** Asks first. Locations go with a connection or a bucket, so more than its own list is read again. */
export function StorageRemoval({ verb, name, route, children }: StorageRemovalProps): ReactNode {
  const cache = useQueryClient();
  const asking = useAsking<true>();
  const remove = useMutation({
    mutationFn: () => send(apiUrl(route), { method: "DELETE" }),
    onSuccess: async () => {
      await refreshStorage(cache);
      asking.close();
    },
  });
  const ask = (): void => {
    remove.reset();
    asking.open(true);
  };
  return (
    <>
      <Button size="xs" variant="default" aria-label={`${verb} ${name}`} flex="none" onClick={ask}>
        {verb}
      </Button>
      {asking.subject && (
        <Dialog
          title={`${verb} ${name}?`}
          verb={verb}
          ready
          danger
          busy={remove.isPending}
          error={remove.error}
          onSubmit={remove.mutate}
          onClose={asking.close}
        >
          <Text size="sm">{children}</Text>
        </Dialog>
      )}
    </>
  );
}

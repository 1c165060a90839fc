import { Button, Text } from "@mantine/core";
import { type QueryKey, useMutation, useQueryClient } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { send } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Dialog } from "../files/dialog.tsx";
import { useAsking } from "./asking.ts";

interface RemovalProps {
  verb: "Delete" | "Revoke";
  /** What goes, as the end of the question. */
  name: string;
  route: string[];
  /** The list that it leaves. */
  list: QueryKey;
  /** What follows from it. */
  children: ReactNode;
}

/** A button that asks first, since none of these can be undone. */
export function Removal({ verb, name, route, list, children }: RemovalProps): ReactNode {
  const cache = useQueryClient();
  const asking = useAsking<true>();
  const remove = useMutation({
    mutationFn: () => send(apiUrl(route), { method: "DELETE" }),
    onSettled: async (_answer, error) => {
      await cache.invalidateQueries({ queryKey: list });
      if (!error) asking.close();
    },
  });
  const ask = (): void => {
    remove.reset();
    asking.open(true);
  };
  return (
    <>
      <Button size="xs" variant="default" onClick={ask}>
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

import { Button, Text } from "@mantine/core";
import { type QueryClient, type QueryKey, useQueryClient } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { useAction } from "../api/action.ts";
import { send } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { useAsking } from "../dialogs/asking.ts";
import { Dialog } from "../dialogs/dialog.tsx";

interface RemovalProps {
  verb: "Delete" | "Remove" | "Revoke";
  /** What goes, as the end of the question. */
  name: string;
  route: string[];
  /** The list that it leaves, or a function that has all that it affects read again. */
  list: QueryKey | ((cache: QueryClient) => Promise<unknown>);
  /** The button's name for a screen reader, where its row does not say what goes. */
  label?: string;
  /** What follows from it. */
  children: ReactNode;
}

/** A button that asks first, since none of these can be undone. */
export function Removal({ verb, name, route, list, label, children }: RemovalProps): ReactNode {
  const cache = useQueryClient();
  const asking = useAsking<true>();
  const remove = useAction({
    mutationFn: () => send(apiUrl(route), { method: "DELETE" }),
    onSettled: async (_answer, error) => {
      await (typeof list === "function" ? list(cache) : cache.invalidateQueries({ queryKey: list }));
      if (!error) asking.close();
    },
  });
  const ask = (): void => {
    remove.reset();
    asking.open(true);
  };
  return (
    <>
      <Button size="xs" variant="default" aria-label={label} flex="none" onClick={ask}>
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

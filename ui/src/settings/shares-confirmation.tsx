import { Button, Text } from "@mantine/core";
import { useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { Share, ShareConfirmation } from "../../../contract/share.ts";
import { useAction } from "../api/action.ts";
import { post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { useAsking } from "../dialogs/asking.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { ByNameField } from "../share/by-name-field.tsx";
import { sharesQuery } from "./people-api.ts";

/** For a link whose file or folder was replaced. `name` is its path as the list shows it. */
export function Confirmation({ share, name }: { share: Share; name: string }): ReactNode {
  const cache = useQueryClient();
  const asking = useAsking<true>();
  const [byName, setByName] = useState(false);
  const confirm = useAction({
    mutationFn: () => post(apiUrl(["shares", share.id, "confirm"]), { byName } satisfies ShareConfirmation),
    onSuccess: async () => {
      await cache.invalidateQueries(sharesQuery);
      asking.close();
    },
  });
  const ask = (): void => {
    confirm.reset();
    asking.open(true);
  };
  return (
    <>
      <Button size="xs" variant="light" flex="none" onClick={ask}>
        Confirm
      </Button>
      {asking.subject && (
        <Dialog
          title={`Share this ${share.type} under the same link?`}
          verb="Confirm"
          ready
          busy={confirm.isPending}
          error={confirm.error}
          onSubmit={confirm.mutate}
          onClose={asking.close}
        >
          <Text size="sm">Whoever has the link can then download what is at {name} now.</Text>
          <ByNameField checked={byName} onChange={setByName} />
        </Dialog>
      )}
    </>
  );
}

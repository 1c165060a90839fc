import { TextInput } from "@mantine/core";
import { useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { useAction } from "../api/action.ts";
import { postFor } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import type { CredentialKind } from "./credential-list.tsx";
import { ExpiryField, expiryIn } from "./expiry.tsx";

interface CredentialDialogProps<Issued> {
  kind: CredentialKind;
  /** What the request has beside a name and an expiry. */
  rights: object;
  /** The dialog that shows the secret. */
  reveal: (issued: Issued) => ReactNode;
  onClose: () => void;
  /** The field that chooses `rights`. */
  children: ReactNode;
}

export function CredentialDialog<Issued>(props: CredentialDialogProps<Issued>): ReactNode {
  const { kind, rights, reveal, onClose, children } = props;
  const cache = useQueryClient();
  const [name, setName] = useState("");
  const [hours, setHours] = useState(720);
  const issue = useAction({
    mutationFn: async (): Promise<Issued> =>
      postFor(apiUrl([kind.route]), { name, expires: expiryIn(hours), ...rights }),
    onSuccess: () => cache.invalidateQueries({ queryKey: kind.list }),
    gcTime: 0,
  });
  if (issue.data) return reveal(issue.data);
  return (
    <Dialog
      title={`New ${kind.noun}`}
      verb="Create"
      ready={name.trim() !== ""}
      busy={issue.isPending}
      error={issue.error}
      onSubmit={issue.mutate}
      onClose={onClose}
    >
      <TextInput
        data-autofocus
        label="Name"
        placeholder="What it is for"
        autoComplete="off"
        maxLength={100}
        value={name}
        onChange={({ target }) => setName(target.value)}
      />
      {children}
      <ExpiryField hours={hours} onChange={setHours} />
    </Dialog>
  );
}

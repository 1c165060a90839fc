import { Text } from "@mantine/core";
import { type ReactNode, useState } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { baseName, displayName } from "../../../contract/names.ts";
import type { NewShare, Share } from "../../../contract/share.ts";
import { useAction } from "../api/action.ts";
import { postFor } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { CopyableDialog } from "../settings/copyable.tsx";
import { ExpiryField, expiryIn, expiryWords } from "../settings/expiry.tsx";
import { NewPasswordField } from "../settings/password-field.tsx";
import { ByNameField } from "./by-name-field.tsx";
import { linkTo } from "./link.ts";

interface ShareDialogProps {
  location: LocationInfo;
  path: string;
  onClose: () => void;
}

export function ShareDialog({ location, path, onClose }: ShareDialogProps): ReactNode {
  const [hours, setHours] = useState(7 * 24);
  const [password, setPassword] = useState("");
  const [byName, setByName] = useState(false);
  const create = useAction({
    mutationFn: async (): Promise<Share> => {
      const wish: NewShare = { location: location.id, path, expires: expiryIn(hours), password: password || undefined };
      return postFor(apiUrl(["shares"]), { ...wish, byName });
    },
  });
  const name = displayName(baseName(path) || location.name);
  const share = create.data;
  if (share) {
    return (
      <CopyableDialog title={`${name} is shared`} label="Link" value={linkTo(share)} onClose={onClose}>
        {expiryWords(share.expires)}. {share.hasPassword && "Send the password separately. "}
        You can revoke the link in Settings, under Share links.
      </CopyableDialog>
    );
  }
  return (
    <Dialog
      title={`Share ${name}`}
      verb="Create link"
      ready
      busy={create.isPending}
      error={create.error}
      onSubmit={create.mutate}
      onClose={onClose}
    >
      <Text size="sm">
        Whoever has the link can download this without signing in, later changes included. They can change nothing.
      </Text>
      <ExpiryField hours={hours} onChange={setHours} />
      <NewPasswordField label="Password" hint="Leave it empty for none." value={password} onChange={setPassword} />
      <ByNameField checked={byName} onChange={setByName} />
    </Dialog>
  );
}

import { Code, NativeSelect } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { IssuedToken, NewToken } from "../../../contract/access.ts";
import { isAtLeast, type Role, roles } from "../../../contract/role.ts";
import type { Session } from "../../../contract/session.ts";
import { useAsking } from "../dialogs/asking.ts";
import { Pending } from "../states/states.tsx";
import { CopyableDialog } from "./copyable.tsx";
import { CredentialDialog } from "./credential-dialog.tsx";
import { type CredentialKind, CredentialList } from "./credential-list.tsx";
import { tokensQuery } from "./people-api.ts";
import { roleWords } from "./people-words.ts";

const kind: CredentialKind = { noun: "token", label: "API tokens", route: "tokens", list: tokensQuery.queryKey };

export function Tokens({ session }: { session: Session }): ReactNode {
  const { data, error, refetch } = useQuery(tokensQuery);
  const adding = useAsking<true>();
  if (!data) return <Pending error={error} onRetry={refetch} />;
  const credentials = data.map((token) => ({ ...token, rights: roleWords[token.role].name }));
  return (
    <>
      <CredentialList {...{ kind, session, credentials }} onNew={() => adding.open(true)}>
        A token lets a script use Salvor in your name.
      </CredentialList>
      {adding.subject && <TokenDialog most={session.role} onClose={adding.close} />}
    </>
  );
}

function TokenDialog({ most, onClose }: { most: Role; onClose: () => void }): ReactNode {
  const [role, setRole] = useState<Role>("viewer");
  const reveal = ({ token }: IssuedToken): ReactNode => (
    <CopyableDialog title="Your new token" label="Token" value={token} onClose={onClose}>
      Copy it now: it is shown only this once. Scripts send it as <Code>Authorization: Bearer TOKEN</Code>.
    </CopyableDialog>
  );
  return (
    <CredentialDialog {...{ kind, reveal, onClose }} rights={{ role } satisfies Partial<NewToken>}>
      <NativeSelect
        label="Role"
        description={roleWords[role].may}
        data={roles.filter((one) => isAtLeast(most, one)).map((one) => ({ value: one, label: roleWords[one].name }))}
        value={role}
        onChange={({ target }) => setRole(roles.find((one) => one === target.value) ?? role)}
      />
    </CredentialDialog>
  );
}

import { Button, Text } from "@mantine/core";
import { IconLogout } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Session } from "../../../contract/session.ts";
import { useAction } from "../api/action.ts";
import { signInOptionsQuery } from "../api/queries.ts";
import { post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

const look = {
  variant: "subtle",
  color: "gray",
  c: "dimmed",
  fw: 500,
  px: "xs",
  leftSection: <IconLogout size={18} />,
};

export function SignOut({ session, onSignOut }: { session: Session; onSignOut: () => void }): ReactNode {
  const signOut = useAction({ mutationFn: () => post(apiUrl(["logout"])), onSuccess: onSignOut });
  const title = `Signed in as ${session.username}`;
  if (session.source === "proxy") return <ProxySignOut title={title} />;
  return (
    <>
      {signOut.error && (
        <Text role="alert" size="xs" c="var(--red)">
          Still signed in
        </Text>
      )}
      <Button {...look} title={title} onClick={() => signOut.mutate()}>
        Sign out
      </Button>
    </>
  );
}

/** Only the proxy can end its own session, so there is no button unless the config says where that is done. */
export function ProxySignOut({ title }: { title?: string }): ReactNode {
  const url = useQuery(signInOptionsQuery).data?.signOutUrl;
  return (
    url && (
      <Button {...look} component="a" href={url} title={title}>
        Sign out
      </Button>
    )
  );
}

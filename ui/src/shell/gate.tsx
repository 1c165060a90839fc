import { Text } from "@mantine/core";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useEffect, useState } from "react";
import type { Session } from "../../../contract/session.ts";
import { endSession } from "../api/cache.ts";
import { sessionQuery } from "../api/queries.ts";
import { hasStatus } from "../api/request.ts";
import { Failure, Loading } from "../states/states.tsx";
import { Shell } from "./shell.tsx";
import { SignIn } from "./sign-in.tsx";
import { ProxySignOut } from "./sign-out.tsx";
import { Welcome } from "./welcome.tsx";

const rightsOf = (session: Session | null | undefined): string =>
  JSON.stringify(session ? [session.username, session.role, session.limits] : null);

/** Shows `children` inside the shell while someone is signed in. */
export function Gate({ children }: { children: ReactNode }): ReactNode {
  const cache = useQueryClient();
  const { data: session, error, refetch } = useQuery(sessionQuery);
  const [last, setLast] = useState<Session>();
  const [rights, setRights] = useState(rightsOf(session));

  useEffect(() => {
    if (session) setLast(session);
  }, [session]);
  // What was loaded under other rights, or for another user, must not stay on the screen.
  useEffect(() => {
    if (rights === rightsOf(session)) return;
    if (rights !== rightsOf(null)) {
      if (session) void cache.resetQueries({ predicate: ({ queryKey }) => queryKey[0] !== sessionQuery.queryKey[0] });
      else endSession(cache);
    }
    setRights(rightsOf(session));
  }, [cache, rights, session]);

  const signedOut = (): void => {
    setLast(undefined);
    endSession(cache);
  };
  if (error && hasStatus(error, 403)) {
    return (
      <Welcome title="You have no access">
        <Text c="dimmed" ta="center" style={{ overflowWrap: "anywhere" }}>
          {error.message}
        </Text>
        <ProxySignOut />
      </Welcome>
    );
  }
  if (session === null) return <SignIn ended={last} />;
  if (session === undefined) {
    return (
      <Welcome title="Salvor">
        {error ? <Failure error={error} onRetry={refetch} /> : <Loading label="Connecting…" />}
      </Welcome>
    );
  }
  return (
    <Shell key={session.username} session={session} onSignOut={signedOut}>
      {children}
    </Shell>
  );
}

import { Button, Stack, Text, TextInput } from "@mantine/core";
import { useDocumentTitle } from "@mantine/hooks";
import { QueryCache, QueryClient, QueryClientProvider, useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { PublicShare } from "../../../contract/share.ts";
import { useAction } from "../api/action.ts";
import { get, hasStatus, post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import shell from "../shell/shell.module.css";
import { Welcome } from "../shell/welcome.tsx";
import { Pending } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { linkKey } from "./link.ts";
import { SharedFile } from "./shared-file.tsx";
import { SharedFolder } from "./shared-folder.tsx";

/** What a visitor of a share link sees. It has a cache of its own, since a 401 here asks for the link's password. */
export function SharePage({ secret }: { secret: string }): ReactNode {
  const outer = useQueryClient();
  const [cache] = useState(() => {
    const queryCache = new QueryCache({
      // The link may have been revoked, or its pass may have run out, since the page was opened.
      onError: (_error, { queryKey }) => {
        if (queryKey[0] !== linkKey[0]) void own.invalidateQueries({ queryKey: linkKey });
      },
    });
    const own: QueryClient = new QueryClient({ queryCache, defaultOptions: outer.getDefaultOptions() });
    return own;
  });
  return (
    <QueryClientProvider client={cache}>
      <Visit secret={secret} />
    </QueryClientProvider>
  );
}

function Visit({ secret }: { secret: string }): ReactNode {
  const { data, error, refetch } = useQuery({
    queryKey: linkKey,
    queryFn: ({ signal }) =>
      get<PublicShare>(apiUrl(["public", secret]), signal).catch((refusal: unknown) => {
        if (hasStatus(refusal, 401)) return null;
        throw refusal;
      }),
  });
  if (error && hasStatus(error, 404)) return <Gone message={error.message} />;
  if (data === null) return <Unlock secret={secret} onUnlock={refetch} />;
  if (!data)
    return (
      <Welcome title="Salvor">
        <Pending error={error} onRetry={refetch} />
      </Welcome>
    );
  return data.type === "file" ? (
    <SharedFile secret={secret} share={data} />
  ) : (
    <SharedFolder secret={secret} share={data} />
  );
}

function Gone({ message }: { message: string }): ReactNode {
  useDocumentTitle("Link not available · Salvor");
  return (
    <Welcome title="This link no longer works">
      <Text c="dimmed" ta="center" maw={400} style={{ overflowWrap: "anywhere" }}>
        {message}
      </Text>
    </Welcome>
  );
}

function Unlock({ secret, onUnlock }: { secret: string; onUnlock: () => Promise<{ data: unknown }> }): ReactNode {
  useDocumentTitle("Shared link · Salvor");
  const [password, setPassword] = useState("");
  const unlock = useAction({
    mutationFn: async () => {
      await post(apiUrl(["public", secret, "unlock"]), { password });
      if ((await onUnlock()).data === null) {
        throw new Error("Your browser did not keep the password. Allow cookies for this page and try again.");
      }
    },
  });
  return (
    <Welcome title="This link needs a password">
      <Text c="dimmed" ta="center">
        Whoever sent you the link has it.
      </Text>
      <form
        className={`card ${shell.form}`}
        onSubmit={(event) => {
          event.preventDefault();
          unlock.mutate();
        }}
      >
        <Stack>
          <TextInput
            label="Password"
            type="password"
            size="md"
            autoComplete="off"
            autoFocus
            required
            withAsterisk={false}
            value={password}
            onChange={({ target }) => setPassword(target.value)}
          />
          {unlock.error && <Notice tone="red">{unlock.error.message}</Notice>}
          <Button type="submit" size="md" loading={unlock.isPending}>
            Open
          </Button>
        </Stack>
      </form>
    </Welcome>
  );
}

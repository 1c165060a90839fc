import { Anchor, Button, Divider, Stack, Text } from "@mantine/core";
import { useDocumentTitle } from "@mantine/hooks";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useEffect, useState } from "react";
import type { Session, SignInProblem } from "../../../contract/session.ts";
import { sessionQuery, signInOptionsQuery } from "../api/queries.ts";
import { apiUrl } from "../api/urls.ts";
import { Failure, Loading } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { PasswordForm } from "./password-form.tsx";
import classes from "./shell.module.css";
import { Welcome } from "./welcome.tsx";

const problems: Record<SignInProblem, string> = {
  unreachable: "The sign-in service can’t be reached. Try again in a moment, or tell an admin.",
  failed: "The sign-in did not finish. Try again. If it keeps failing, Salvor’s log tells an admin why.",
  refused: "That account has no access to Salvor. Ask an admin for it.",
};

/** Why the provider sent the user back. It leaves the address, so that the next attempt does not return to it. */
function useProblem(): string | undefined {
  const [named] = useState(() => new URLSearchParams(location.search).get("problem"));
  useEffect(() => {
    if (named) history.replaceState(null, "", location.pathname);
  }, [named]);
  return Object.entries(problems).find(([problem]) => problem === named)?.[1];
}

/** The most that the server takes as the page to come back to. */
const longestWayBack = 2000;

function providerUrl(): string {
  const next = location.href.slice(document.baseURI.length);
  return apiUrl(["oidc", "login"], { next: next.length <= longestWayBack ? next : null });
}

/** `ended` is the session that this page had, unless its user signed out. */
export function SignIn({ ended }: { ended: Session | undefined }): ReactNode {
  useDocumentTitle("Sign in · Salvor");
  // A sign-in in another tab counts for this one.
  useQuery({ ...sessionQuery, refetchOnMount: false, refetchOnWindowFocus: "always" });
  const { data: options, error, refetch } = useQuery(signInOptionsQuery);
  const problem = useProblem();
  if (!options) {
    return (
      <Welcome title="Salvor">
        {error ? <Failure error={error} onRetry={refetch} /> : <Loading label="Connecting…" />}
      </Welcome>
    );
  }
  const { mode, passwords, provider } = options;
  const usualName = mode === "password" ? "admin" : "";
  return (
    <Welcome title="Let’s get your files back">
      <Text c="dimmed" ta="center">
        Salvor shows what is gone and puts it back.
      </Text>
      <Stack className={`card ${classes.form}`}>
        {problem && <Notice tone="red">{problem}</Notice>}
        {ended && (
          <Notice tone="blue" title="Your session has ended.">
            Sign in to carry on where you were.
          </Notice>
        )}
        {mode === "oidc" && (
          <Button component="a" href={providerUrl()} size="md">
            Sign in with {provider}
          </Button>
        )}
        {mode === "oidc" && ended && (
          <Text size="sm" c="dimmed">
            To keep text that you have not saved,{" "}
            <Anchor href={providerUrl()} target="_blank" inherit underline="always">
              sign in from a new tab
            </Anchor>{" "}
            and come back to this one.
          </Text>
        )}
        {mode === "proxy" && (
          <>
            <Text size="sm">
              People sign in at a proxy in front of Salvor, and it has not said who you are. Reload, or ask an admin for
              the proxy’s address.
            </Text>
            <Button size="md" onClick={() => location.reload()}>
              Reload
            </Button>
          </>
        )}
        {passwords && mode !== "password" && <Divider label="or with a password" />}
        {passwords && (
          <PasswordForm name={ended?.source === "password" ? ended.username : usualName} second={mode !== "password"} />
        )}
      </Stack>
      {mode === "password" && (
        <Text c="dimmed" size="sm" ta="center" maw={340}>
          No password? Ask whoever sent you this link. If you started Salvor yourself, it came with the link.
        </Text>
      )}
    </Welcome>
  );
}

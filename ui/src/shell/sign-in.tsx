import { Button, Stack, Text, TextInput, Title } from "@mantine/core";
import { useDocumentTitle } from "@mantine/hooks";
import { useMutation, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { LoginRequest } from "../../../contract/session.ts";
import { sessionQuery } from "../api/queries.ts";
import { post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Notice } from "../states/tone.tsx";
import logo from "./logo.svg";
import classes from "./shell.module.css";

/** The frame of what is shown before anyone has signed in. */
export function Welcome({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <main className={classes.welcome}>
      <img src={logo} alt="" width={56} height={56} />
      <Title size="1.75rem">{title}</Title>
      {children}
    </main>
  );
}

export function SignIn(): ReactNode {
  useDocumentTitle("Sign in · Salvor");
  const cache = useQueryClient();
  const [username, setUsername] = useState("admin");
  const [password, setPassword] = useState("");
  const signIn = useMutation({
    mutationFn: async (request: LoginRequest) => {
      await post(apiUrl(["login"]), request);
      const session = await cache.fetchQuery({ ...sessionQuery, staleTime: 0 });
      if (!session)
        throw new Error("Your browser did not keep the sign-in. Allow cookies for this page and try again.");
    },
    gcTime: 0,
  });
  return (
    <Welcome title="Let’s get your files back">
      <Text c="dimmed" ta="center">
        Salvor shows what is gone and puts it back.
      </Text>
      <form
        className={`card ${classes.form}`}
        onSubmit={(event) => {
          event.preventDefault();
          signIn.mutate({ username, password });
        }}
      >
        <Stack>
          <TextInput
            label="Username"
            name="username"
            size="md"
            autoComplete="username"
            autoCapitalize="none"
            required
            withAsterisk={false}
            value={username}
            onChange={(event) => setUsername(event.currentTarget.value)}
          />
          <TextInput
            label="Password"
            name="password"
            type="password"
            size="md"
            autoComplete="current-password"
            autoFocus
            required
            withAsterisk={false}
            value={password}
            onChange={(event) => setPassword(event.currentTarget.value)}
          />
          {signIn.error && <Notice tone="red">{signIn.error.message}</Notice>}
          <Button type="submit" size="md" mt={4} loading={signIn.isPending}>
            Sign in
          </Button>
        </Stack>
      </form>
      <Text c="dimmed" size="sm" ta="center" maw={340}>
        No password? Ask whoever sent you this link. If you started Salvor yourself, it came with the link.
      </Text>
    </Welcome>
  );
}

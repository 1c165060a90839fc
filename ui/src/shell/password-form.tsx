import { Button, Stack, TextInput } from "@mantine/core";
import { useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { LoginRequest } from "../../../contract/session.ts";
import { useAction } from "../api/action.ts";
import { sessionQuery } from "../api/queries.ts";
import { post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Notice } from "../states/tone.tsx";

/** `second`: it stands below another way to sign in. */
export function PasswordForm({ name, second }: { name: string; second: boolean }): ReactNode {
  const cache = useQueryClient();
  const [username, setUsername] = useState(name);
  const [password, setPassword] = useState("");
  const signIn = useAction({
    mutationFn: async (request: LoginRequest) => {
      await post(apiUrl(["login"]), request);
      const session = await cache.fetchQuery({ ...sessionQuery, staleTime: 0 });
      if (!session)
        throw new Error("Your browser did not keep the sign-in. Allow cookies for this page and try again.");
    },
    gcTime: 0,
  });
  return (
    <form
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
          autoFocus={!second}
          required
          withAsterisk={false}
          value={password}
          onChange={(event) => setPassword(event.currentTarget.value)}
        />
        {signIn.error && <Notice tone="red">{signIn.error.message}</Notice>}
        <Button type="submit" size="md" mt={4} variant={second ? "default" : "filled"} loading={signIn.isPending}>
          Sign in
        </Button>
      </Stack>
    </form>
  );
}

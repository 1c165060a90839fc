import { Button, Divider, Group, Stack, Text, TextInput, Title } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { PasswordChange } from "../../../contract/session.ts";
import { useAction } from "../api/action.ts";
import { sessionQuery } from "../api/queries.ts";
import { post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Notice, Tag } from "../states/tone.tsx";
import { S3Keys } from "./account-s3-keys.tsx";
import { Tokens } from "./account-tokens.tsx";
import { NewPasswordField } from "./password-field.tsx";
import { useLocations } from "./people-api.ts";
import { reachOf, roleWords } from "./people-words.ts";

export function AccountPage(): ReactNode {
  const session = useQuery(sessionQuery).data;
  const locations = useLocations();
  if (!session) return null;
  const { username, role, limits, source } = session;
  return (
    <Stack>
      <div style={{ overflowWrap: "anywhere" }}>
        <Group gap={8}>
          <Text fw={600}>{username}</Text>
          <Tag tone="blue">{roleWords[role].name}</Tag>
        </Group>
        <Text size="sm" c="dimmed">
          {roleWords[role].may} {limits && `${reachOf(limits, locations)}.`}
        </Text>
      </div>
      <Divider />
      <Title order={3} size="1rem">
        Password
      </Title>
      {source === "password" ? (
        <PasswordForm username={username} />
      ) : (
        <Text size="sm" c="dimmed">
          Salvor has no password for you. Change yours where you sign in.
        </Text>
      )}
      <Divider />
      <Title order={3} size="1rem">
        API tokens
      </Title>
      <Tokens session={session} />
      <Divider />
      <Title order={3} size="1rem">
        S3 keys
      </Title>
      <S3Keys session={session} />
    </Stack>
  );
}

const blank = { current: "", password: "", again: "" };

function PasswordForm({ username }: { username: string }): ReactNode {
  const [typed, setTyped] = useState(blank);
  const { current, password, again } = typed;
  const change = useAction({
    mutationFn: async () => {
      if (again !== password) throw new Error("The two new passwords differ. Type them again.");
      await post(apiUrl(["session", "password"]), { current, password } satisfies PasswordChange);
    },
    onSuccess: () => setTyped(blank),
  });
  const field = { type: "password", required: true, withAsterisk: false };
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        change.mutate();
      }}
    >
      {/* Tells a password manager whose password this is. */}
      <input hidden readOnly autoComplete="username" value={username} />
      <Stack maw={360} gap="sm">
        <TextInput
          {...field}
          label="Current password"
          autoComplete="current-password"
          value={current}
          onChange={({ target }) => setTyped({ ...typed, current: target.value })}
        />
        <NewPasswordField
          required
          label="New password"
          value={password}
          onChange={(value) => setTyped({ ...typed, password: value })}
        />
        <TextInput
          {...field}
          label="New password again"
          autoComplete="new-password"
          value={again}
          onChange={({ target }) => setTyped({ ...typed, again: target.value })}
        />
        {change.error && <Notice tone="red">{change.error.message}</Notice>}
        {change.isSuccess && <Notice tone="green">Changed. You are signed out everywhere else.</Notice>}
        <Button type="submit" variant="default" mr="auto" loading={change.isPending}>
          Change password
        </Button>
      </Stack>
    </form>
  );
}

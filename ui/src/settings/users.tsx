import { Button, Stack } from "@mantine/core";
import { IconPlus } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { User } from "../../../contract/access.ts";
import { sessionQuery, signInOptionsQuery } from "../api/queries.ts";
import { useAsking } from "../dialogs/asking.ts";
import { Pending } from "../states/states.tsx";
import { Tag } from "../states/tone.tsx";
import { useLocations, usersQuery } from "./people-api.ts";
import { reachOf, roleWords } from "./people-words.ts";
import { Removal } from "./removal.tsx";
import { Purpose, Row, Rows } from "./rows.tsx";
import { UserDialog } from "./users-dialog.tsx";

export function UsersPage(): ReactNode {
  const users = useQuery(usersQuery);
  const options = useQuery(signInOptionsQuery);
  const me = useQuery(sessionQuery).data?.username;
  const locations = useLocations();
  const editing = useAsking<{ user?: User }>();
  if (!users.data || !options.data) {
    const { error, refetch } = users.data ? options : users;
    return <Pending error={error} onRetry={refetch} />;
  }
  const { mode, provider } = options.data;
  const ways = { password: "", oidc: `Signs in with ${provider ?? "a provider"}`, proxy: "Signs in at the proxy" };
  return (
    <Stack>
      <Purpose
        action={
          <Button leftSection={<IconPlus size={16} aria-hidden />} onClick={() => editing.open({})}>
            Add user
          </Button>
        }
      >
        A role says what someone may do, and their folders say where.
        {mode !== "password" &&
          " People appear here at their first sign-in. Add them earlier to limit them from the start."}
      </Purpose>
      <Rows label="Users">
        {users.data.map((user) => (
          <Row
            key={user.username}
            name={user.username}
            tags={<Tag tone={user.role === "admin" ? "green" : "blue"}>{roleWords[user.role].name}</Tag>}
            facts={[user.username === me && "You", reachOf(user.limits, locations), ways[user.source]]}
          >
            <Button size="xs" variant="default" onClick={() => editing.open({ user })}>
              Edit
            </Button>
            {user.username !== me && (
              <Removal verb="Delete" name={user.username} route={["users", user.username]} list={usersQuery.queryKey}>
                They are signed out at once, and their API tokens, S3 keys and share links stop working. No files are
                deleted.
              </Removal>
            )}
          </Row>
        ))}
      </Rows>
      {editing.subject && <UserDialog user={editing.subject.user} options={options.data} onClose={editing.close} />}
    </Stack>
  );
}

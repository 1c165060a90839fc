import { Button, Code, NativeSelect, Text, TextInput } from "@mantine/core";
import { IconPlus } from "@tabler/icons-react";
import { useMutation, useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { IssuedToken, NewToken } from "../../../contract/access.ts";
import { isAtLeast, type Role, roles } from "../../../contract/role.ts";
import type { Session } from "../../../contract/session.ts";
import { post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Dialog } from "../files/dialog.tsx";
import { Failure, Loading } from "../states/states.tsx";
import { Tag } from "../states/tone.tsx";
import { formatTime } from "../words/time.ts";
import { useAsking } from "./asking.ts";
import { CopyableDialog } from "./copyable.tsx";
import { ExpiryField, expiryIn, expiryWords } from "./expiry.tsx";
import { tokensQuery } from "./people-api.ts";
import { roleWords } from "./people-words.ts";
import { Removal } from "./removal.tsx";
import { Purpose, Row, Rows } from "./rows.tsx";

export function Tokens({ session }: { session: Session }): ReactNode {
  const { data, error, refetch } = useQuery(tokensQuery);
  const adding = useAsking<true>();
  if (!data) return error ? <Failure error={error} onRetry={refetch} /> : <Loading />;
  return (
    <>
      <Purpose
        action={
          <Button variant="default" leftSection={<IconPlus size={16} aria-hidden />} onClick={() => adding.open(true)}>
            New token
          </Button>
        }
      >
        A token lets a script use Salvor in your name.{session.role === "admin" && " As an admin, you see everyone’s."}
      </Purpose>
      {data.length === 0 ? (
        <Text size="sm">There are no tokens.</Text>
      ) : (
        <Rows label="API tokens">
          {data.map(({ id, name, username, role, expires, lastUsed }) => (
            <Row
              key={id}
              name={name}
              tags={<Tag tone="blue">{roleWords[role].name}</Tag>}
              facts={[
                username !== session.username && `Made by ${username}`,
                expiryWords(expires),
                lastUsed ? `Last used ${formatTime(lastUsed)}` : "Not used yet",
              ]}
            >
              <Removal verb="Revoke" name={name} route={["tokens", id]} list={tokensQuery.queryKey}>
                Scripts that use this token stop working at once.
              </Removal>
            </Row>
          ))}
        </Rows>
      )}
      {adding.subject && <TokenDialog most={session.role} onClose={adding.close} />}
    </>
  );
}

function TokenDialog({ most, onClose }: { most: Role; onClose: () => void }): ReactNode {
  const cache = useQueryClient();
  const [name, setName] = useState("");
  const [role, setRole] = useState<Role>("viewer");
  const [hours, setHours] = useState(720);
  const issue = useMutation({
    mutationFn: async (): Promise<IssuedToken> =>
      (await post(apiUrl(["tokens"]), { name, role, expires: expiryIn(hours) } satisfies NewToken)).json(),
    onSuccess: () => cache.invalidateQueries(tokensQuery),
    gcTime: 0,
  });
  if (issue.data) {
    return (
      <CopyableDialog title="Your new token" label="Token" value={issue.data.token} onClose={onClose}>
        Copy it now: it is shown only this once. Scripts send it as <Code>Authorization: Bearer TOKEN</Code>.
      </CopyableDialog>
    );
  }
  return (
    <Dialog
      title="New token"
      verb="Create"
      ready={name.trim() !== ""}
      busy={issue.isPending}
      error={issue.error}
      onSubmit={issue.mutate}
      onClose={onClose}
    >
      <TextInput
        data-autofocus
        label="Name"
        placeholder="What it is for"
        autoComplete="off"
        maxLength={100}
        value={name}
        onChange={({ target }) => setName(target.value)}
      />
      <NativeSelect
        label="Role"
        description={roleWords[role].may}
        data={roles.filter((one) => isAtLeast(most, one)).map((one) => ({ value: one, label: roleWords[one].name }))}
        value={role}
        onChange={({ target }) => setRole(roles.find((one) => one === target.value) ?? role)}
      />
      <ExpiryField hours={hours} onChange={setHours} />
    </Dialog>
  );
}

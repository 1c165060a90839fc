import { Button, Text } from "@mantine/core";
import { IconPlus } from "@tabler/icons-react";
import type { QueryKey } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Session } from "../../../contract/session.ts";
import { Tag } from "../states/tone.tsx";
import { formatTime } from "../words/time.ts";
import { expiryWords } from "./expiry.tsx";
import { Removal } from "./removal.tsx";
import { Purpose, Row, Rows } from "./rows.tsx";

/** API tokens, or S3 keys. */
export interface CredentialKind {
  noun: string;
  /** Of the list, for a screen reader. */
  label: string;
  route: string;
  list: QueryKey;
}

interface ListedCredential {
  id: string;
  name: string;
  username: string;
  expires: string | null;
  lastUsed: string | null;
  rights: string;
  /** What its holder knows it by, if that is no secret. */
  known?: string;
}

interface CredentialListProps {
  kind: CredentialKind;
  session: Session;
  credentials: ListedCredential[];
  /** Left out: none can be made. */
  onNew?: () => void;
  /** What they are for. */
  children: ReactNode;
}

export function CredentialList({ kind, session, credentials, onNew, children }: CredentialListProps): ReactNode {
  const { noun, label, route, list } = kind;
  const adding = onNew && (
    <Button variant="default" leftSection={<IconPlus size={16} aria-hidden />} onClick={onNew}>
      New {noun}
    </Button>
  );
  return (
    <>
      <Purpose action={adding}>
        {children}
        {onNew && session.role === "admin" && " As an admin, you see everyone’s."}
      </Purpose>
      {credentials.length === 0 ? (
        onNew && <Text size="sm">There are no {noun}s.</Text>
      ) : (
        <Rows label={label}>
          {credentials.map(({ id, name, username, rights, known, expires, lastUsed }) => (
            <Row
              key={id}
              name={name}
              tags={<Tag tone="blue">{rights}</Tag>}
              facts={[
                known,
                username !== session.username && `Made by ${username}`,
                expiryWords(expires),
                lastUsed ? `Last used ${formatTime(lastUsed)}` : "Not used yet",
              ]}
            >
              <Removal verb="Revoke" name={name} route={[route, id]} list={list}>
                Scripts that use this {noun} stop working at once.
              </Removal>
            </Row>
          ))}
        </Rows>
      )}
    </>
  );
}

import { Code, NativeSelect } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { isAtLeast } from "../../../contract/role.ts";
import type { IssuedS3Key, NewS3Key, S3KeyList } from "../../../contract/s3.ts";
import type { Session } from "../../../contract/session.ts";
import { useAsking } from "../dialogs/asking.ts";
import { Pending } from "../states/states.tsx";
import { CopyableDialog, CopyableField } from "./copyable.tsx";
import { CredentialDialog } from "./credential-dialog.tsx";
import { type CredentialKind, CredentialList } from "./credential-list.tsx";
import { s3KeysQuery } from "./people-api.ts";

const kind: CredentialKind = { noun: "S3 key", label: "S3 keys", route: "s3-keys", list: s3KeysQuery.queryKey };
const rightsName = (readOnly: boolean): string => (readOnly ? "Read-only" : "Read and write");

/** Where the config names no address, the port is taken to be on the host of this page. */
function endpointOf({ port, url }: S3KeyList): string | undefined {
  return port === null ? undefined : (url ?? `${location.protocol}//${location.hostname}:${port}`);
}

function awsExample({ accessKey, secretKey }: IssuedS3Key, endpoint: string): string {
  return [
    `export AWS_ACCESS_KEY_ID=${accessKey}`,
    `export AWS_SECRET_ACCESS_KEY=${secretKey}`,
    `aws --endpoint-url '${endpoint.replaceAll("'", "%27")}' --region us-east-1 s3 ls`,
  ].join("\n");
}

export function S3Keys({ session }: { session: Session }): ReactNode {
  const { data, error, refetch } = useQuery(s3KeysQuery);
  const adding = useAsking<true>();
  if (!data) return <Pending error={error} onRetry={refetch} />;
  const endpoint = endpointOf(data);
  const credentials = data.keys.map((key) => ({
    ...key,
    id: key.accessKey,
    known: key.accessKey,
    rights: rightsName(key.readOnly),
  }));
  if (endpoint === undefined) {
    return (
      <CredentialList {...{ kind, session, credentials }}>
        S3 is off, so keys open nothing. Whoever runs Salvor turns it on with <Code>--s3-port</Code>, or in Kubernetes
        with <Code>spec.s3.enabled</Code>.
      </CredentialList>
    );
  }
  return (
    <>
      <CredentialList {...{ kind, session, credentials }} onNew={() => adding.open(true)}>
        A key lets an S3 client reach your locations as buckets, at{" "}
        <Code style={{ overflowWrap: "anywhere" }}>{endpoint}</Code>.
      </CredentialList>
      {adding.subject && (
        <KeyDialog endpoint={endpoint} mayWrite={isAtLeast(session.role, "editor")} onClose={adding.close} />
      )}
    </>
  );
}

interface KeyDialogProps {
  endpoint: string;
  mayWrite: boolean;
  onClose: () => void;
}

function KeyDialog({ endpoint, mayWrite, onClose }: KeyDialogProps): ReactNode {
  const [readOnly, setReadOnly] = useState(true);
  const reveal = (key: IssuedS3Key): ReactNode => (
    <CopyableDialog
      title="Your new S3 key"
      label="Secret key"
      value={key.secretKey}
      onClose={onClose}
      more={
        <>
          <CopyableField label="Access key" value={key.accessKey} />
          <CopyableField label="Endpoint" value={endpoint} />
          <CopyableField label="Try it with the AWS CLI" value={awsExample(key, endpoint)} />
        </>
      }
    >
      Copy the secret key now: it is shown only this once.
    </CopyableDialog>
  );
  return (
    <CredentialDialog {...{ kind, reveal, onClose }} rights={{ readOnly } satisfies Partial<NewS3Key>}>
      <NativeSelect
        label="Rights"
        description={mayWrite ? "A key never does more than you may." : "Writing needs the role editor."}
        data={(mayWrite ? [true, false] : [true]).map(rightsName)}
        value={rightsName(readOnly)}
        onChange={({ target }) => setReadOnly(target.value === rightsName(true))}
      />
    </CredentialDialog>
  );
}

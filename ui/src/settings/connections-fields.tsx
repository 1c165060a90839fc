import { Checkbox, NativeSelect, NumberInput, SimpleGrid, Stack, Textarea, TextInput } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import type { ChangeEvent, ReactNode } from "react";
import type { Connection, ConnectionRequestInput } from "../../../contract/connection.ts";
import { displayName } from "../../../contract/names.ts";
import { locationsQuery } from "../api/queries.ts";
import classes from "../restore/restore.module.css";

interface FieldsProps {
  draft: ConnectionRequestInput;
  /** Undefined for a new connection. */
  stored: Connection | undefined;
  onChange: (change: Partial<ConnectionRequestInput>) => void;
}

type OptionalText = "bucket" | "prefix" | "region" | "accessKey" | "secretKey" | "ca" | "proxy" | "time";

const gigabyte = 1e9;
const verbatim = { autoComplete: "off", autoCapitalize: "none", spellCheck: false };
const pair = { base: 1, xs: 2 };

/** An empty field is left out of the request. Spaces come along with a paste, and count only in a folder's name. */
function optional({ draft, onChange }: FieldsProps, field: OptionalText) {
  return {
    ...verbatim,
    value: draft[field] ?? "",
    onChange: ({ target: { value } }: ChangeEvent<HTMLInputElement | HTMLTextAreaElement>) =>
      onChange({ [field]: (field === "prefix" || field === "ca" ? value : value.trim()) || undefined }),
  };
}

export function ConnectionFields(props: FieldsProps): ReactNode {
  const { draft, stored, onChange } = props;
  const keepsSecret = stored?.accessKey !== undefined && stored.accessKey === draft.accessKey;
  return (
    <>
      {!stored && (
        <TextInput
          {...verbatim}
          data-autofocus
          label="Name"
          description="Small letters, digits and dashes. It can’t be changed later."
          placeholder="archive"
          value={draft.name}
          onChange={({ target }) => onChange({ name: target.value.trim() })}
        />
      )}
      <TextInput
        {...verbatim}
        label="Endpoint"
        inputMode="url"
        placeholder="https://s3.eu-west-1.amazonaws.com"
        value={draft.endpoint}
        onChange={({ target }) => onChange({ endpoint: target.value.trim() })}
      />
      <SimpleGrid cols={pair}>
        <TextInput {...optional(props, "accessKey")} label="Access key" placeholder="None: anonymous" />
        <TextInput
          {...optional(props, "secretKey")}
          type="password"
          autoComplete="new-password"
          label="Secret key"
          placeholder={keepsSecret ? "Unchanged" : undefined}
        />
        <TextInput {...optional(props, "bucket")} label="Bucket" placeholder="Every bucket" />
        <TextInput {...optional(props, "region")} label="Region" placeholder="us-east-1" />
      </SimpleGrid>
      <details className={classes.more}>
        <summary>More options</summary>
        <MoreFields {...props} />
      </details>
    </>
  );
}

function MoreFields(props: FieldsProps): ReactNode {
  const { draft, stored, onChange } = props;
  const others = useQuery(locationsQuery).data?.locations.filter(
    ({ id, role }) => role !== "restored" && !stored?.locations.includes(id),
  );
  const choices = (others ?? []).map(({ id, name }) => ({ value: id, label: displayName(name) }));
  const { restorePointOf = "" } = draft;
  // One that was given by name, or is gone, stays chosen until the admin says otherwise.
  if (restorePointOf && !choices.some(({ value }) => value === restorePointOf)) {
    choices.push({ value: restorePointOf, label: displayName(restorePointOf) });
  }
  return (
    <Stack mt="sm">
      <TextInput {...optional(props, "prefix")} label="Folder in the bucket" placeholder="The whole bucket" />
      <NativeSelect
        label="Restore point of"
        data={[{ value: "", label: "Nothing: it is not a backup" }, ...choices]}
        value={restorePointOf}
        onChange={({ target: { value } }) =>
          onChange(value ? { restorePointOf: value } : { restorePointOf: undefined, time: undefined })
        }
      />
      {restorePointOf && (
        <TextInput
          {...optional(props, "time")}
          label="Time of the backup"
          description="Left empty: a time in the name of the folder or the bucket."
          placeholder="2025-05-28T09:20:09Z"
        />
      )}
      <NumberInput
        label="Counts as full at (GB)"
        description="It is shown, not enforced."
        hideControls
        allowNegative={false}
        defaultValue={draft.quotaBytes && draft.quotaBytes / gigabyte}
        onChange={(value) => onChange({ quotaBytes: Math.round(Number(value) * gigabyte) || undefined })}
      />
      <TextInput {...optional(props, "proxy")} label="HTTP proxy" placeholder="As under General" />
      <Textarea {...optional(props, "ca")} label="CA certificate" rows={3} placeholder="-----BEGIN CERTIFICATE-----" />
      <Checkbox
        label="Put the bucket in the path, not in the host name"
        checked={draft.pathStyle ?? true}
        onChange={({ target }) => onChange({ pathStyle: target.checked })}
      />
      <Checkbox
        label="Read-only"
        checked={draft.readOnly ?? false}
        onChange={({ target }) => onChange({ readOnly: target.checked })}
      />
    </Stack>
  );
}

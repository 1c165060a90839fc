import { ActionIcon, Button, Group, Stack, TextInput } from "@mantine/core";
import { IconX } from "@tabler/icons-react";
import { type ReactNode, useRef, useState } from "react";
import type { ObjectTags } from "../../../contract/connection.ts";
import { useAction } from "../api/action.ts";
import { send } from "../api/request.ts";
import { Notice } from "../states/tone.tsx";

interface TagsFormProps {
  url: string;
  stored: ObjectTags;
  onSaved: () => Promise<unknown>;
  onClose: () => void;
}

type Line = ObjectTags["tags"][number] & { id: number };

const blank = { key: "", value: "" };

export function TagsForm({ url, stored, onSaved, onClose }: TagsFormProps): ReactNode {
  const [lines, setLines] = useState<Line[]>(() =>
    (stored.tags.length > 0 ? stored.tags : [blank]).map((tag, id) => ({ ...tag, id })),
  );
  const adder = useRef<HTMLButtonElement>(null);
  const save = useAction({
    mutationFn: () => {
      const tags = lines.filter(({ key, value }) => key || value).map(({ key, value }) => ({ key, value }));
      return send(url, {
        method: "PUT",
        headers: { "content-type": "application/json" },
        body: JSON.stringify({ tags }),
      });
    },
    onSuccess: async () => {
      await onSaved();
      onClose();
    },
  });
  const edit = (id: number, change: Partial<Line>): void =>
    setLines(lines.map((line) => (line.id === id ? { ...line, ...change } : line)));
  const remove = (id: number): void => {
    setLines(lines.filter((line) => line.id !== id));
    adder.current?.focus();
  };
  const faultOf = ({ key, value }: Line, index: number): string | undefined => {
    if (key === "") return value === "" ? undefined : "Give it a name.";
    return lines.findIndex((line) => line.key === key) < index ? "That name is taken." : undefined;
  };
  const small = { size: "xs", fz: "sm" };
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        save.mutate();
      }}
    >
      <Stack gap="xs">
        {lines.map((line, index) => (
          <Group key={line.id} gap="xs" wrap="nowrap" align="flex-start">
            <TextInput
              autoFocus={index === lines.length - 1}
              flex={1}
              aria-label={`Name of tag ${index + 1}`}
              placeholder="Name"
              maxLength={128}
              value={line.key}
              error={faultOf(line, index)}
              onChange={({ target }) => edit(line.id, { key: target.value })}
            />
            <TextInput
              flex={1}
              aria-label={`Value of tag ${index + 1}`}
              placeholder="Value"
              maxLength={256}
              value={line.value}
              onChange={({ target }) => edit(line.id, { value: target.value })}
            />
            <ActionIcon
              variant="default"
              size={36}
              aria-label={`Remove tag ${index + 1}`}
              onClick={() => remove(line.id)}
            >
              <IconX size={16} aria-hidden />
            </ActionIcon>
          </Group>
        ))}
        {save.error && <Notice tone="red">{save.error.message}</Notice>}
        <Group gap="xs">
          <Button
            {...small}
            ref={adder}
            variant="default"
            mr="auto"
            onClick={() => setLines([...lines, { ...blank, id: (lines.at(-1)?.id ?? 0) + 1 }])}
          >
            Add a tag
          </Button>
          <Button {...small} variant="default" onClick={onClose}>
            Cancel
          </Button>
          <Button {...small} type="submit" loading={save.isPending} disabled={lines.some(faultOf)}>
            Save tags
          </Button>
        </Group>
      </Stack>
    </form>
  );
}

import { Button, type ButtonProps, Group, Stack, Text, Textarea, TextInput } from "@mantine/core";
import { useTimeout } from "@mantine/hooks";
import { type AriaAttributes, type ReactNode, useState } from "react";
import { DialogFrame } from "../dialogs/dialog.tsx";
import classes from "./settings.module.css";

/** Over plain http a browser has no `navigator.clipboard`, and only the old command copies. */
async function copy(text: string): Promise<boolean> {
  if (window.isSecureContext) {
    return navigator.clipboard.writeText(text).then(
      () => true,
      () => false,
    );
  }
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  return copied;
}

export function CopyButton({
  text,
  label,
  ...look
}: { text: string; label: string } & ButtonProps & AriaAttributes): ReactNode {
  const [outcome, setOutcome] = useState<string>();
  const forget = useTimeout(() => setOutcome(undefined), 2500);
  const run = async (): Promise<void> => {
    setOutcome((await copy(text)) ? "Copied" : "The browser refused");
    forget.start();
  };
  return (
    <Button variant="default" aria-live="polite" {...look} onClick={run}>
      {outcome ?? label}
    </Button>
  );
}

/** Text to read or copy, of one line or several. */
export function CopyableField({ label, value }: { label: string; value: string }): ReactNode {
  const lines = value.split("\n").length;
  const field = { readOnly: true, flex: 1, label, value };
  return (
    <Group gap="xs" align="flex-end" wrap="nowrap">
      {lines > 1 ? (
        <Textarea {...field} autosize size="xs" classNames={{ input: classes.script }} labelProps={{ fz: "sm" }} />
      ) : (
        <TextInput {...field} />
      )}
      <CopyButton text={value} label="Copy" aria-description={label} flex="none" />
    </Group>
  );
}

interface CopyableProps {
  label: string;
  value: string;
  /** Other fields that go with it. */
  more?: ReactNode;
  onClose: () => void;
  children: ReactNode;
}

/** The last step of a dialog that made something to take away: a secret or a link. */
function Copyable({ label, value, more, onClose, children }: CopyableProps): ReactNode {
  const copying = <CopyButton text={value} label="Copy" aria-description={label} flex="none" />;
  return (
    <Stack>
      <Text size="sm">{children}</Text>
      <Group gap="xs" align="flex-end" wrap="nowrap">
        <TextInput
          flex={1}
          autoFocus
          data-autofocus
          readOnly
          label={label}
          value={value}
          onFocus={({ target }) => target.select()}
        />
        {more && copying}
      </Group>
      {more}
      <Group justify="flex-end" gap="xs">
        {!more && copying}
        <Button onClick={onClose}>Done</Button>
      </Group>
    </Stack>
  );
}

export function CopyableDialog({ title, ...copyable }: CopyableProps & { title: string }): ReactNode {
  return (
    <DialogFrame title={title} onClose={copyable.onClose} closeOnClickOutside={false}>
      <Copyable {...copyable} />
    </DialogFrame>
  );
}

import { Button, type ButtonProps, Group, Modal, Stack, Text, TextInput } from "@mantine/core";
import { useTimeout } from "@mantine/hooks";
import { type ReactNode, useState } from "react";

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

export function CopyButton({ text, label, ...look }: { text: string; label: string } & ButtonProps): ReactNode {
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

interface CopyableProps {
  label: string;
  value: string;
  onClose: () => void;
  children: ReactNode;
}

/** The last step of a dialog that made something to take away: a secret or a link. */
export function Copyable({ label, value, onClose, children }: CopyableProps): ReactNode {
  return (
    <Stack>
      <Text size="sm">{children}</Text>
      <TextInput
        autoFocus
        data-autofocus
        readOnly
        label={label}
        value={value}
        onFocus={({ target }) => target.select()}
      />
      <Group justify="flex-end" gap="xs">
        <CopyButton text={value} label="Copy" />
        <Button onClick={onClose}>Done</Button>
      </Group>
    </Stack>
  );
}

export function CopyableDialog({ title, ...copyable }: CopyableProps & { title: string }): ReactNode {
  return (
    <Modal.Root
      opened
      onClose={copyable.onClose}
      size={500}
      padding={20}
      returnFocus={false}
      closeOnClickOutside={false}
    >
      <Modal.Overlay />
      <Modal.Content>
        <Modal.Title p={20} pb={0}>
          {title}
        </Modal.Title>
        <Modal.Body pt="md">
          <Copyable {...copyable} />
        </Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
}

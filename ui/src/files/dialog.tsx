import { Button, Group, Modal, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import { Notice } from "../states/tone.tsx";

interface DialogProps {
  title: string;
  /** The label of the button that agrees. */
  verb: string;
  ready: boolean;
  busy?: boolean;
  danger?: boolean;
  error?: Error | null;
  onSubmit: () => void;
  onClose: () => void;
  children?: ReactNode;
}

/** One question, which Enter answers and Escape leaves. */
export function Dialog({
  title,
  verb,
  ready,
  busy,
  danger,
  error,
  onSubmit,
  onClose,
  children,
}: DialogProps): ReactNode {
  const submit = (): void => {
    if (ready && !busy) onSubmit();
  };
  return (
    <Modal.Root opened onClose={onClose} size={500} padding={20} returnFocus={false}>
      <Modal.Overlay />
      <Modal.Content>
        <Modal.Title p={20} pb={0}>
          {title}
        </Modal.Title>
        <Modal.Body pt="md">
          <form
            onSubmit={(event) => {
              event.preventDefault();
              submit();
            }}
          >
            <Stack>
              {children}
              {error && <Notice tone="red">{error.message}</Notice>}
              <Group justify="flex-end" gap="xs">
                <Button variant="default" onClick={onClose}>
                  Cancel
                </Button>
                <Button
                  type="submit"
                  color={danger ? "#b02a1e" : undefined}
                  disabled={!ready}
                  loading={busy}
                  // Mantine moves the focus a moment later, too late for a quick Delete and Enter.
                  autoFocus={danger}
                  data-autofocus={danger || undefined}
                >
                  {verb}
                </Button>
              </Group>
            </Stack>
          </form>
        </Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
}

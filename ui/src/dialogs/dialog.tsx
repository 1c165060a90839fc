import { Button, Modal, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import { ignoreRepeat } from "../api/repeats.ts";
import { Notice } from "../states/tone.tsx";
import { dangerColor } from "../theme.ts";
import { DialogFoot } from "./dialog-foot.tsx";

interface DialogFrameProps {
  title: string;
  /** False where a stray click would lose something. */
  closeOnClickOutside?: boolean;
  onClose: () => void;
  children?: ReactNode;
}

export function DialogFrame({ title, children, ...closing }: DialogFrameProps): ReactNode {
  return (
    <Modal.Root opened size={500} padding={20} returnFocus={false} {...closing}>
      <Modal.Overlay />
      <Modal.Content>
        <Modal.Title p={20} pb={0}>
          {title}
        </Modal.Title>
        <Modal.Body pt="md">{children}</Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
}

interface DialogProps extends DialogFrameProps {
  /** The label of the button that agrees. */
  verb: string;
  ready: boolean;
  busy?: boolean;
  danger?: boolean;
  error?: Error | null;
  /** Kept in view, above the buttons. */
  warnings?: ReactNode;
  onSubmit: () => void;
}

/** One question, which Enter answers and Escape leaves. */
export function Dialog({
  verb,
  ready,
  busy,
  danger,
  error,
  warnings,
  onSubmit,
  children,
  ...frame
}: DialogProps): ReactNode {
  const submit = (): void => {
    if (!ready || busy) return;
    ignoreRepeat();
    onSubmit();
  };
  return (
    <DialogFrame {...frame}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          submit();
        }}
      >
        <Stack>
          {children}
          <DialogFoot
            warnings={
              <>
                {error && <Notice tone="red">{error.message}</Notice>}
                {warnings}
              </>
            }
          >
            {/* What has been sent can't be called off. */}
            <Button variant="default" disabled={busy} onClick={frame.onClose}>
              Cancel
            </Button>
            <Button
              type="submit"
              color={danger ? dangerColor : undefined}
              disabled={!ready}
              loading={busy}
              // Mantine moves the focus a moment later, too late for a quick Delete and Enter.
              autoFocus={danger}
              data-autofocus={danger || undefined}
            >
              {verb}
            </Button>
          </DialogFoot>
        </Stack>
      </form>
    </DialogFrame>
  );
}

import { Button, Group, Modal, Text } from "@mantine/core";
import { useWindowEvent } from "@mantine/hooks";
import { type ReactNode, useRef, useState } from "react";
import { useAsking } from "../dialogs/asking.ts";
import { dangerColor } from "../theme.ts";
import { back } from "./back.ts";

export interface Leaving {
  /** Says that there are unsaved changes, and how to forget them. Undefined says that there are none. */
  hold: (discard: (() => void) | undefined) => void;
  /** Runs `go` at once, or after the user has agreed to lose their changes. */
  leave: (go: () => void) => void;
}

/** Asks before unsaved changes are lost to a button, the browser's Back, a reload or a closed tab. */
export function useLeaving(): { leaving: Leaving; question: ReactNode } {
  const held = useRef<() => void>(undefined);
  const { subject: asked, open: ask, close: stay } = useAsking<{ go: () => void }>();
  const [leaving] = useState<Leaving>({
    hold(discard) {
      held.current = discard;
      const address = window.location.href;
      // Back cannot be refused. It is taken back, and repeated if the user agrees.
      const intercept = (): void => {
        window.history.pushState(null, "", address);
        ask({ go: () => window.history.back() });
      };
      back.intercept = discard && intercept;
    },
    leave: (go) => (held.current ? ask({ go }) : go()),
  });
  useWindowEvent("beforeunload", (event) => held.current && event.preventDefault());

  const discard = (): void => {
    held.current?.();
    leaving.hold(undefined);
    stay();
    asked?.go();
  };
  const question = asked && (
    <Modal.Root opened onClose={stay} closeOnEscape={false} zIndex={300}>
      <Modal.Overlay />
      <Modal.Content
        // Mantine drops onKeyDown here.
        onKeyDownCapture={(event) => {
          if (event.key !== "Escape") return;
          event.preventDefault();
          stay();
        }}
      >
        <Modal.Title p="lg" pb={0}>
          Discard your changes?
        </Modal.Title>
        <Modal.Body pt="sm">
          <Text size="sm">What you typed has not been saved.</Text>
          <Group justify="flex-end" gap="xs" mt="lg">
            <Button variant="default" data-autofocus onClick={stay}>
              Keep editing
            </Button>
            <Button color={dangerColor} onClick={discard}>
              Discard
            </Button>
          </Group>
        </Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
  return { leaving, question };
}

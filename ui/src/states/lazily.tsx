import { Button, Loader } from "@mantine/core";
import { IconAlertTriangle } from "@tabler/icons-react";
import { Component, type ReactNode, Suspense } from "react";
import { useAction } from "../api/action.ts";
import { unreachable } from "../api/request.ts";
import { DialogFrame } from "../dialogs/dialog.tsx";
import { useHasWaited } from "../dialogs/patience.ts";
import classes from "./states.module.css";
import { Empty, Loading } from "./states.tsx";

interface BoundaryProps {
  fallback: (error: Error) => ReactNode;
  children: ReactNode;
}

class Boundary extends Component<BoundaryProps, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  override render(): ReactNode {
    return this.state.error ? this.props.fallback(this.state.error) : this.props.children;
  }
}

/** Without a server to answer it, a reload would swap all that still works for the browser's error page. */
async function reloadIfReachable(): Promise<void> {
  const answer = await fetch(document.baseURI, { method: "HEAD", redirect: "manual" }).catch(() => undefined);
  if (!answer || answer.status >= 502) throw unreachable();
  location.reload();
}

/** Only a reload mends it: a page remembers code that failed to load, and an upgrade takes the old code away. */
function Broken({ error, order, onClose }: { error: Error; order: 1 | 2; onClose?: () => void }): ReactNode {
  const reload = useAction({ mutationFn: reloadIfReachable });
  const cause = /import|preload/i.test(error.message)
    ? "The connection was lost, or Salvor has been updated since this page was opened."
    : `Salvor ran into a fault: ${error.message}`;
  const action = (
    <div className={classes.choices}>
      {onClose && (
        <Button variant="default" onClick={onClose}>
          Close
        </Button>
      )}
      <Button onClick={() => reload.mutate()}>Reload</Button>
    </div>
  );
  return (
    <div role="alert">
      <Empty icon={IconAlertTriangle} tone="amber" title="This part of the page did not load" {...{ order, action }}>
        {reload.error?.message ?? cause}
      </Empty>
    </div>
  );
}

/** Around a part whose code is fetched when it is first shown. If that fails, the rest of the page goes on. */
export function Lazily({ order = 2, children }: { order?: 1 | 2; children: ReactNode }): ReactNode {
  return (
    <Boundary fallback={(error) => <Broken error={error} order={order} />}>
      <Suspense fallback={<Loading />}>{children}</Suspense>
    </Boundary>
  );
}

/** It leaves the focus alone, so that the dialog finds it where the user left it. */
function Opening(): ReactNode {
  return (
    useHasWaited() && (
      <div className={`card ${classes.opening}`} role="status">
        <Loader size="xs" /> Opening…
      </div>
    )
  );
}

/** As `Lazily`, for a dialog. It is mounted only while the dialog is open. */
export function LazyDialog({ onClose, children }: { onClose: () => void; children: ReactNode }): ReactNode {
  const failure = (error: Error): ReactNode => (
    <DialogFrame title="This can’t be opened" onClose={onClose}>
      <Broken error={error} order={2} onClose={onClose} />
    </DialogFrame>
  );
  return (
    <Boundary fallback={failure}>
      <Suspense fallback={<Opening />}>{children}</Suspense>
    </Boundary>
  );
}

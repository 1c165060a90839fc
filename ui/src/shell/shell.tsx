import { Stack } from "@mantine/core";
import { IconPlugConnectedX } from "@tabler/icons-react";
import { type ReactNode, useEffect, useRef } from "react";
import { useLocation } from "wouter";
import type { Session } from "../../../contract/session.ts";
import { usePlace } from "../address/place.ts";
import { InterruptedBanner } from "../jobs/interrupted-banner.tsx";
import { useLiveJobs } from "../jobs/live-jobs.ts";
import { Notice } from "../states/tone.tsx";
import { Header } from "./header.tsx";
import classes from "./shell.module.css";

interface ShellProps {
  session: Session;
  onSignOut: () => void;
  children: ReactNode;
}

export function Shell({ session, onSignOut, children }: ShellProps): ReactNode {
  const { jobs, connected } = useLiveJobs();
  const [screen] = useLocation();
  const { path } = usePlace();
  const main = useRef<HTMLElement>(null);
  const where = `${screen}?${path}`;
  const shown = useRef(where);

  // As after a page load: the link that was followed is gone, so the keyboard starts from the top of the new content.
  useEffect(() => {
    if (shown.current === where) return;
    shown.current = where;
    window.scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [where]);

  return (
    <>
      <Header session={session} jobs={jobs} onSignOut={onSignOut} />
      <main ref={main} tabIndex={-1} className={classes.main}>
        <Stack gap="lg">
          {!connected && (
            <div className={classes.lost}>
              <Notice tone="amber" icon={IconPlugConnectedX} title="Connection lost.">
                Trying again. What you see may be out of date.
                {session.source === "proxy" && " If your sign-in has run out, reload the page."}
              </Notice>
            </div>
          )}
          {screen !== "/activity" && <InterruptedBanner jobs={jobs} />}
          {children}
        </Stack>
      </main>
    </>
  );
}

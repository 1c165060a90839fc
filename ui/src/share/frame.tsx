import { Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import type { PublicShare } from "../../../contract/share.ts";
import { Brand } from "../shell/brand.tsx";
import shell from "../shell/shell.module.css";
import { formatTime } from "../words/time.ts";

/** The shell without the ways into the app, which a visitor has no account for. */
export function Frame({ share: { expires }, children }: { share: PublicShare; children: ReactNode }): ReactNode {
  return (
    <>
      <header className={shell.header}>
        <div className={shell.bar}>
          <Brand />
          <Text size="sm" c="dimmed" ml="auto" ta="right" lh={1.2}>
            Shared with you{expires && ` until ${formatTime(expires)}`}
          </Text>
        </div>
      </header>
      <main tabIndex={-1} className={shell.main}>
        <Stack gap="lg">{children}</Stack>
      </main>
    </>
  );
}

import { Button, Group } from "@mantine/core";
import { IconDownload, IconFileUnknown } from "@tabler/icons-react";
import type { ReactNode } from "react";
import { contentUrl } from "../api/urls.ts";
import { Empty } from "../states/states.tsx";
import type { FileAddress } from "./content.ts";

interface NoViewProps {
  file: FileAddress;
  title: string;
  /** A button beside Download. */
  other?: ReactNode;
  /** Given where a lost connection can be the cause. */
  onRetry?: () => void;
  children?: ReactNode;
}

export function NoView({ file, title, other, onRetry, children }: NoViewProps): ReactNode {
  const action = (
    <Group mt="sm" gap="xs" justify="center">
      <Button
        component="a"
        href={contentUrl(file.location, file.path)}
        download
        leftSection={<IconDownload size={18} />}
      >
        Download it
      </Button>
      {other}
      {onRetry && (
        <Button variant="default" onClick={onRetry}>
          Try again
        </Button>
      )}
    </Group>
  );
  return (
    <Empty icon={IconFileUnknown} title={title} order={3} action={action}>
      {children ?? "Download it, and open it with a program on your computer."}
    </Empty>
  );
}

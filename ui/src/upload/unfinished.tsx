import { Button, Group } from "@mantine/core";
import { IconCloudUpload } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { formatBytes } from "../../../contract/units.ts";
import { useAction } from "../api/action.ts";
import { useDock } from "../jobs/dock-provider.tsx";
import { Notice } from "../states/tone.tsx";
import { subjectOf } from "../words/phrases.ts";
import { topsOf } from "./picked.ts";
import { discardUploads, unfinishedQuery } from "./requests.ts";

interface UnfinishedProps {
  location: string;
  onPick: (what: "files" | "folder", into: string) => void;
}

/** A page that was closed can't open the user's files again by itself, so resuming starts with choosing them. */
export function UnfinishedUploads({ location, onPick }: UnfinishedProps): ReactNode {
  const { batches } = useDock();
  const { data, refetch } = useQuery(unfinishedQuery(location));
  const discard = useAction({
    mutationFn: (ids: string[]) => discardUploads(location, ids),
    onSettled: () => refetch(),
  });
  if (!data || batches.some(({ order }) => order.location === location)) return null;
  return Array.from(
    Map.groupBy(data.uploads, ({ into }) => into),
    ([into, uploads]) => {
      const what = uploads.some(({ path }) => path.includes("/")) ? "folder" : "files";
      const tops = topsOf(uploads.map(({ path }) => path));
      const arrived = formatBytes(uploads.reduce((sum, { offset }) => sum + offset, 0));
      const ids = uploads.map(({ id }) => id);
      return (
        <Notice
          key={into}
          tone="blue"
          icon={IconCloudUpload}
          title={`The upload of ${subjectOf(tops)} is not finished.`}
          action={
            <Group gap="xs">
              <Button size="xs" onClick={() => onPick(what, into)}>
                Resume
              </Button>
              <Button size="xs" variant="default" loading={discard.isPending} onClick={() => discard.mutate(ids)}>
                Discard
              </Button>
            </Group>
          }
        >
          {arrived} arrived, and is kept for a day. Choose the same {what} again to send the rest.{" "}
          {discard.error?.message}
        </Notice>
      );
    },
  );
}

import { Button, Group, Modal, Text } from "@mantine/core";
import { useDisclosure } from "@mantine/hooks";
import { IconArrowBackUp, IconPlayerPlay, IconTrash, IconX } from "@tabler/icons-react";
import { useQueryClient } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Job, JobAction } from "../../../contract/job.ts";
import { formatBytes } from "../../../contract/units.ts";
import { useAction } from "../api/action.ts";
import { jobsQuery } from "../api/queries.ts";
import { ignoreRepeat } from "../api/repeats.ts";
import { post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { useRole } from "../shell/role.ts";
import { dangerColor } from "../theme.ts";

const buttons = {
  cancel: { label: "Cancel", icon: IconX },
  resume: { label: "Resume", icon: IconPlayerPlay },
  undo: { label: "Undo", icon: IconArrowBackUp },
  purge: { label: "Purge", icon: IconTrash },
};

/** The buttons among `offered` that the job allows now. */
export function JobActions({ job, offered }: { job: Job; offered: JobAction[] }): ReactNode {
  const cache = useQueryClient();
  const hasRole = useRole();
  const allowed = (action: JobAction): boolean =>
    hasRole((job.kind === "restore" || job.kind === "records") && action !== "purge" ? "restorer" : "editor");
  const [confirming, confirmation] = useDisclosure();
  const act = useAction({
    mutationFn: (action: JobAction) => post(apiUrl(["jobs", job.id, action])),
    onSettled: () => cache.invalidateQueries(jobsQuery),
  });
  const askFirst = (): void => {
    ignoreRepeat();
    confirmation.open();
  };
  const purge = (): void => {
    confirmation.close();
    act.mutate("purge");
  };
  return (
    <>
      {act.error && (
        <Text role="alert" size="sm" c="var(--red)" w="100%">
          {act.error.message}
        </Text>
      )}
      {offered
        .filter((action) => allowed(action) && job.actions.includes(action))
        // Resuming an undo that stopped is the same as "Undo the rest", and would read as going on with the job.
        .filter((action) => action !== "resume" || !job.undo || !job.actions.includes("undo"))
        .map((action) => {
          const { label, icon: Glyph } = buttons[action];
          return (
            <Button
              key={action}
              variant={action === "resume" ? "filled" : "default"}
              px="sm"
              leftSection={<Glyph size={17} />}
              loading={act.isPending && act.variables === action}
              onClick={action === "purge" ? askFirst : () => act.mutate(action)}
            >
              {action === "undo" && job.undo ? "Undo the rest" : label}
            </Button>
          );
        })}
      <Modal.Root opened={confirming} onClose={confirmation.close}>
        <Modal.Overlay />
        <Modal.Content>
          <Modal.Title p="lg" pb={0}>
            Purge this job for good?
          </Modal.Title>
          <Modal.Body pt="sm">
            <Text size="sm">
              {job.keptBytes > 0 &&
                `What it keeps (${formatBytes(job.keptBytes)}) will be destroyed, and that may be the only copy. `}
              {job.keptBytes > 0 && job.kind !== "records" && "Look under Kept files first. "}
              The job leaves this list and can no longer be undone or resumed. Your{" "}
              {job.kind === "records" ? "rows" : "files"} stay as they are now.
            </Text>
            <Group justify="flex-end" gap="xs" mt="lg">
              <Button variant="default" data-autofocus onClick={confirmation.close}>
                Keep it
              </Button>
              <Button color={dangerColor} onClick={purge}>
                Purge
              </Button>
            </Group>
          </Modal.Body>
        </Modal.Content>
      </Modal.Root>
    </>
  );
}

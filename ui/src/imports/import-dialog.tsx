import { Button, Group, Modal, Stack, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { jobsQuery } from "../api/queries.ts";
import { useFollowedJob } from "../jobs/followed-job.ts";
import { JobActions } from "../jobs/job-actions.tsx";
import { JobStatus } from "../jobs/job-status.tsx";
import { isActive, titleOf } from "../jobs/job-words.ts";
import { ImportForm } from "./import-form.tsx";
import { StoppedImport } from "./stopped-import.tsx";

interface ImportDialogProps {
  location: LocationInfo;
  into: string;
  onClose: () => void;
}

export function ImportDialog({ location, into, onClose }: ImportDialogProps): ReactNode {
  const [job, follow, close] = useFollowedJob(onClose);
  const jobs = useQuery(jobsQuery).data?.jobs ?? [];
  const stopped = jobs.filter(
    ({ kind, to, actions }) => kind === "import" && to === location.id && actions.includes("resume"),
  );
  return (
    <Modal.Root opened onClose={close} size={560} closeOnClickOutside={false}>
      <Modal.Overlay />
      <Modal.Content>
        <Group justify="space-between" p="lg" wrap="nowrap">
          <Modal.Title aria-live="polite">{job ? titleOf(job) : "Import from Hugging Face"}</Modal.Title>
          <Modal.CloseButton aria-label="Close" />
        </Group>
        <Modal.Body pt={0}>
          {job ? (
            <Stack>
              <JobStatus job={job} />
              {isActive(job) && (
                <Text size="sm" c="dimmed">
                  This goes on if you close the window. You can follow it in Activity.
                </Text>
              )}
              <Group justify="flex-end" gap="xs">
                <JobActions job={job} offered={["cancel", "resume", "undo"]} />
                <Button autoFocus variant={isActive(job) ? "default" : "filled"} onClick={close}>
                  {isActive(job) ? "Hide" : "Done"}
                </Button>
              </Group>
            </Stack>
          ) : (
            <Stack>
              {stopped.map((one) => (
                <StoppedImport key={one.id} job={one} onResume={follow} />
              ))}
              <ImportForm location={location} into={into} onStart={follow} onClose={onClose} />
            </Stack>
          )}
        </Modal.Body>
      </Modal.Content>
    </Modal.Root>
  );
}

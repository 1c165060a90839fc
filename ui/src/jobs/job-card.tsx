import { Button, Group, Text, Title } from "@mantine/core";
import { IconChevronDown, IconChevronUp, IconDatabase } from "@tabler/icons-react";
import { type ReactNode, useState } from "react";
import type { Job } from "../../../contract/job.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName, joinPath, parentPath } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import { restorePointName } from "../address/source.ts";
import { Thumbnail } from "../entries/thumbnail.tsx";
import { formatTime } from "../words/time.ts";
import { JobActions } from "./job-actions.tsx";
import { JobResults } from "./job-results.tsx";
import { JobStatus } from "./job-status.tsx";
import { isActive, isRename, titleOf } from "./job-words.ts";
import classes from "./jobs.module.css";
import { KeptFiles, mayKeepFiles } from "./kept-files.tsx";

type Detail = "results" | "kept";

function keptNote({ keptBytes, expiresAt, actions }: Job): string {
  if (!expiresAt) return keptBytes > 0 ? `${formatBytes(keptBytes)} kept for undo` : "";
  const until = `until ${formatTime(expiresAt)}`;
  if (keptBytes > 0) return `${formatBytes(keptBytes)} kept for undo ${until}`;
  return actions.includes("undo") ? `Can be undone ${until}` : `Listed ${until}`;
}

function placesOf(job: Job, from: LocationInfo | undefined, to: LocationInfo | undefined): string[] {
  const at = (location: LocationInfo | undefined, folder: string): string =>
    displayName(joinPath(location?.name ?? "", folder));
  if (job.kind === "records") return [`in ${to ? at(to, job.area.to) : job.to.replace(/^database:/, "the database ")}`];
  const parent = job.pathCount === 1 ? parentPath(job.paths[0] ?? "") : undefined;
  if (job.kind !== "restore" && job.kind !== "copy" && job.kind !== "move")
    return to ? [`in ${at(to, parent ?? job.area.to)}`] : [];
  if (isRename(job)) return [`in ${at(to, job.into)}`];
  const target = to ? [`into ${at(to, job.into)}`] : [];
  if (!from) return target;
  if (from.role !== "restored") return [`from ${at(from, parent ?? job.area.from)}`, ...target];
  return [`from the restore point ${from.time ? "of " : ""}${restorePointName(from)}`, ...target];
}

export function JobCard({ job, locations }: { job: Job; locations: LocationInfo[] }): ReactNode {
  const [chosen, setChosen] = useState<Detail | null>();
  const from = locations.find(({ id }) => id === job.from);
  const to = locations.find(({ id }) => id === job.to);
  const [path = ""] = job.paths;
  // A job doesn't say what its paths are. This only picks the icon that stands in for a picture.
  const type = job.kind !== "folder" && /\.\w{1,5}$/.test(path) ? "file" : "folder";
  // What was moved or deleted is no longer at its path.
  const picture = job.kind === "move" || job.kind === "delete" || job.kind === "folder" ? null : path;
  const facts = [
    formatTime(job.createdAt),
    job.username && `by ${displayName(job.username)}`,
    ...placesOf(job, from, to),
  ];
  const keeps = !isActive(job) && mayKeepFiles(job, to);
  // What an undo could not put back may be the only copy, so it shows without being asked for.
  const opened = chosen === undefined && keeps && job.undo?.left && job.replaced + job.deleted > 0 ? "kept" : chosen;
  const toggle = (detail: Detail, label: string): ReactNode => (
    <Button
      variant="subtle"
      size="compact-sm"
      aria-expanded={opened === detail}
      rightSection={opened === detail ? <IconChevronUp size={16} /> : <IconChevronDown size={16} />}
      onClick={() => setChosen(opened === detail ? null : detail)}
    >
      {label}
    </Button>
  );
  return (
    <article className={`card ${classes.job}`} aria-label={titleOf(job)}>
      <div className={classes.head}>
        <div className={classes.subject}>
          {job.kind === "records" ? (
            <span className={classes.database} data-tone="green">
              <IconDatabase size={25} stroke={1.5} aria-hidden />
            </span>
          ) : (
            <Thumbnail size={52} row={{ location: job.from ?? job.to, path, type, picture }} />
          )}
          <div>
            <Title order={2} size="1.02rem">
              {titleOf(job)}
            </Title>
            <Text size="sm" c="dimmed">
              {facts.filter(Boolean).join(" · ")}
            </Text>
          </div>
        </div>
        <Group gap="xs">
          <JobActions job={job} offered={["cancel", "resume", "undo", "purge"]} />
        </Group>
      </div>
      <JobStatus job={job} />
      <div className={classes.foot}>
        <Group gap="xs" ml={-8}>
          {toggle("results", `Each ${job.kind === "records" ? "table" : "file"}`)}
          {keeps && toggle("kept", "Kept files")}
        </Group>
        <Text size="sm" c="dimmed">
          {keptNote(job)}
        </Text>
      </div>
      {opened === "results" && <JobResults job={job} />}
      {opened === "kept" && keeps && <KeptFiles job={job} />}
    </article>
  );
}

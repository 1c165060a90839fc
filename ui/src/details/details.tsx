import { Drawer, Title } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { lazy, type ReactNode } from "react";
import type { Details as EntryDetails } from "../../../contract/details.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { baseName, displayName } from "../../../contract/names.ts";
import { filesKey, locationsQuery } from "../api/queries.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { useAsking } from "../dialogs/asking.ts";
import { versionOf } from "../entries/row.ts";
import { Thumbnail } from "../entries/thumbnail.tsx";
import { LazyDialog } from "../states/lazily.tsx";
import { Failure, Loading } from "../states/states.tsx";
import { Checksums } from "./checksums.tsx";
import classes from "./details.module.css";
import { Facts } from "./facts.tsx";
import { History } from "./history.tsx";
import { PreviewNote } from "./preview-note.tsx";
import { Tags } from "./tags.tsx";

const Diff = lazy(async () => ({ default: (await import("../viewer/diff.tsx")).Diff }));

interface DetailsProps {
  /** A location, or its id. */
  location: LocationInfo | string;
  path: string;
  onClose: () => void;
  /** Called once the restore dialog is open, which then stands in for the panel. */
  onRestore?: () => void;
}

function Section({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <section className={classes.section} aria-label={title}>
      <Title order={3} size="0.95rem">
        {title}
      </Title>
      {children}
    </section>
  );
}

/** All that is known of one entry, in a panel at the side. */
export function Details({ location, path, onClose, onRestore = onClose }: DetailsProps): ReactNode {
  const id = typeof location === "string" ? location : location.id;
  const locations = useQuery(locationsQuery).data?.locations ?? [];
  const info = locations.find((one) => one.id === id);
  const details = useQuery({
    queryKey: [filesKey, "details", id, path],
    queryFn: ({ signal }) => get<EntryDetails>(apiUrl(["locations", id, "details"], { path }), signal),
  });
  const { subject: compared, ...comparing } = useAsking<{ point: string; original: string }>();

  const entry = details.data;
  const row = entry && { location: id, path, type: entry.type, version: versionOf(entry) };
  const hasHistory = info?.original != null || locations.some(({ original }) => original === id);
  return (
    <>
      <Drawer.Root opened onClose={onClose} position="right" size={460} returnFocus={false} closeOnEscape={!compared}>
        <Drawer.Overlay backgroundOpacity={0.3} />
        <Drawer.Content>
          <div className={classes.head}>
            {row && <Thumbnail row={row} size={48} />}
            <Drawer.Title className={classes.title}>{displayName(baseName(path) || (info?.name ?? id))}</Drawer.Title>
            <Drawer.CloseButton aria-label="Close" />
          </div>
          <Drawer.Body>
            {details.error && <Failure error={details.error} onRetry={details.refetch} />}
            {details.isPending && <Loading />}
            {entry && info && !details.error && <Facts {...{ entry, path, info, locations }} />}
            {row?.type === "file" && <PreviewNote row={row} />}
            {hasHistory && (
              <Section title="History">
                <History
                  location={id}
                  path={path}
                  locations={locations}
                  onCompare={(point, original) => comparing.open({ point, original })}
                  onRestore={onRestore}
                />
              </Section>
            )}
            {entry?.type === "file" && info?.kind === "bucket" && (
              <Section title="Tags">
                <Tags key={`${id}/${path}`} location={info} path={path} />
              </Section>
            )}
            {entry?.type === "file" && (
              <Section title="Checksums">
                <Checksums key={`${id}/${path}/${entry.modified}`} location={id} path={path} />
              </Section>
            )}
          </Drawer.Body>
        </Drawer.Content>
      </Drawer.Root>
      {compared && (
        <LazyDialog onClose={comparing.close}>
          <Diff
            left={{ location: compared.point, path }}
            right={{ location: compared.original, path }}
            onClose={comparing.close}
          />
        </LazyDialog>
      )}
    </>
  );
}

import { Button, Group, Loader } from "@mantine/core";
import { IconAlertTriangle, IconDownload, IconHistoryOff, IconLock, IconRestore } from "@tabler/icons-react";
import type { ReactNode } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { counted } from "../../../contract/units.ts";
import { Breadcrumbs } from "../address/breadcrumbs.tsx";
import { hrefOf, usePlace } from "../address/place.ts";
import type { Source } from "../address/source.ts";
import { SourcePicker } from "../address/source-picker.tsx";
import { useRestore } from "../restore/restore-provider.tsx";
import { type Condition, LocationNotices, troubleTitle, useConditions } from "../shell/location-notices.tsx";
import { ScreenHeading } from "../shell/screen-heading.tsx";
import { Empty, Failure, Loading } from "../states/states.tsx";
import { Notice } from "../states/tone.tsx";
import { formatTime } from "../words/time.ts";
import { ChangeList } from "./change-list.tsx";
import { isRestorable, pathsOf, rowOf } from "./change-rows.tsx";
import { headline } from "./change-words.ts";
import { LostAlbums } from "./lost-albums.tsx";
import { useScan } from "./scan.ts";
import { ScanFooter, ScanNotices } from "./scan-notices.tsx";

interface ChangesScreenProps {
  source: Source;
  sources: Source[];
}

export function ChangesScreen({ source, sources }: ChangesScreenProps): ReactNode {
  const { from } = usePlace();
  const { restored, original } = source;
  const conditions = useConditions([restored, original]);
  const trouble = conditions.find(({ health }) => health.problem !== null);
  if (restored && original && !trouble) return <Changes {...{ source, sources, restored, original, conditions }} />;
  if (trouble) return <NoComparison {...{ source, sources, trouble }} />;
  const link: [string, string] = [hrefOf("/browse", { from }), "Browse the files"];
  return (
    <>
      <ScreenHeading name="Changes" title="Changes">
        <SourcePicker source={source} sources={sources} />
      </ScreenHeading>
      {restored?.whyNoOriginal && (
        <Notice tone="blue" icon={IconLock} title="Download only.">
          {restored.whyNoOriginal}
        </Notice>
      )}
      <div className="card">
        {restored ? (
          <Empty icon={IconDownload} tone="green" title="Your backup is ready to look through" link={link}>
            There is no original to compare it with or restore into, but you can download anything from it.
          </Empty>
        ) : (
          <Empty icon={IconHistoryOff} title="There is no restore point yet" link={link}>
            Ask whoever looks after your backups to restore one beside {source.name}. What is gone will then show here.
          </Empty>
        )}
      </div>
    </>
  );
}

function NoComparison({ source, sources, trouble }: ChangesScreenProps & { trouble: Condition }): ReactNode {
  return (
    <>
      <ScreenHeading name="Changes" title="Salvor can’t tell what was lost" below={`In ${source.name}`}>
        <SourcePicker source={source} sources={sources} />
      </ScreenHeading>
      <div className="card" role="alert">
        <Empty icon={IconAlertTriangle} tone="amber" title={troubleTitle(trouble)}>
          {trouble.health.message} This page goes on by itself once that is mended.
        </Empty>
      </div>
    </>
  );
}

interface ChangesProps extends ChangesScreenProps {
  restored: LocationInfo;
  original: LocationInfo;
  conditions: Condition[];
}

function Changes({ source, sources, restored, original, conditions }: ChangesProps): ReactNode {
  const place = usePlace();
  const restore = useRestore(source);
  const { data: scan, error, isFetching, refetch } = useScan(source, place.path, place.checksum);
  const changes = scan?.changes ?? [];
  const losses = changes.filter(isRestorable);
  const complete = scan?.done === true && scan.error === null && !scan.truncated;
  const certain = complete && scan.problems.length === 0;

  let title = headline(changes, certain);
  if (losses.length === 0 && !complete) title = isFetching ? "looking for changes…" : "the comparison did not finish";
  let below: ReactNode = losses.length > 0 && restore && "Pick what you want back. You can undo a restore afterwards.";
  if (isFetching) {
    below = (
      <Group gap={8} wrap="nowrap">
        <Loader size={14} /> Still looking. {counted(scan?.scanned ?? 0, "item")} checked so far.
      </Group>
    );
  }

  return (
    <>
      <ScreenHeading
        name="Changes"
        above={place.path !== "" && <Breadcrumbs top="All changes" />}
        lead={`Since ${restored.time ? formatTime(restored.time) : "the restore point"}:`}
        title={title}
        below={below || `In ${source.name}`}
      >
        <SourcePicker source={source} sources={sources} />
        {restore && losses.length > 0 && (
          <Button
            leftSection={<IconRestore size={18} />}
            onClick={() =>
              restore(
                complete ? pathsOf(losses, losses, place.path) : [place.path],
                losses.slice(0, 3).map((change) => rowOf(change, restored, original, place)),
              )
            }
          >
            Restore all
          </Button>
        )}
      </ScreenHeading>
      {!restore && (
        <Notice tone="blue" icon={IconLock} title="Restoring is off.">
          {original.writable ? "Your role does not allow it" : `Salvor may not write to ${source.name}`}, but you can
          download what you need.
        </Notice>
      )}
      <LocationNotices conditions={conditions} />
      {scan && <ScanNotices scan={scan} error={error} onRetry={refetch} />}
      {complete && <LostAlbums {...{ source, restored, original, changes, restore }} />}
      {scan && (changes.length > 0 || complete) ? (
        <ChangeList key={`${source.id}/${place.path}`} {...{ changes, certain, restored, original, restore }} />
      ) : (
        (isFetching || (error && !scan)) && (
          <div className="card">
            {error && !isFetching ? (
              <Failure error={error} onRetry={refetch} />
            ) : (
              <Loading label="Comparing your files with the restore point…" />
            )}
          </div>
        )
      )}
      {scan && <ScanFooter name={source.name} scan={scan} busy={isFetching} onRescan={refetch} />}
    </>
  );
}

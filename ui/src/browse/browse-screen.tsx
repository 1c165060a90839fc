import { Button, SegmentedControl } from "@mantine/core";
import { useMediaQuery } from "@mantine/hooks";
import { IconLock, IconRestore } from "@tabler/icons-react";
import { type ReactNode, useMemo, useState } from "react";
import { Breadcrumbs } from "../address/breadcrumbs.tsx";
import { usePlace } from "../address/place.ts";
import type { Source } from "../address/source.ts";
import { SourcePicker } from "../address/source-picker.tsx";
import { isRestorable } from "../changes/change-rows.tsx";
import { useScan } from "../changes/scan.ts";
import { ScanNotices } from "../changes/scan-notices.tsx";
import { nameOf } from "../entries/entry-controls.tsx";
import { ViewSwitch } from "../entries/view-switch.tsx";
import { useRestore } from "../restore/restore-provider.tsx";
import { LocationNotices, useConditions } from "../shell/location-notices.tsx";
import { ScreenHeading } from "../shell/screen-heading.tsx";
import { Notice } from "../states/tone.tsx";
import classes from "./browse.module.css";
import { differencesIn } from "./differences.ts";
import { Pane } from "./pane.tsx";

export function BrowseScreen({ source, sources }: { source: Source; sources: Source[] }): ReactNode {
  const place = usePlace();
  const { path } = place;
  const { restored, original } = source;
  const restore = useRestore(source);
  const scan = useScan(source, path, place.checksum);
  const conditions = useConditions([restored, original]);
  const changes = scan.data?.changes;
  const differences = useMemo(() => differencesIn(path, changes ?? []), [path, changes]);
  const restorable = useMemo(() => differencesIn(path, changes?.filter(isRestorable) ?? []), [path, changes]);
  const oneAtATime = useMediaQuery("(max-width: 60em)", false, { getInitialValueInEffect: false });
  const [side, setSide] = useState("restored");
  const sides = [restored, original].filter((location) => location !== undefined);
  const switchable = oneAtATime && sides.length > 1;
  const title = path === "" ? source.name : nameOf(place);

  return (
    <>
      <ScreenHeading name={`${title} · Browse`} above={<Breadcrumbs top="All files" />} title={title}>
        <SourcePicker source={source} sources={sources} />
        <ViewSwitch />
        {restore && restored && restorable.size > 0 && (
          <Button
            leftSection={<IconRestore size={18} />}
            onClick={() => restore([path], [{ location: restored.id, path, type: "folder" }])}
          >
            Restore this folder
          </Button>
        )}
      </ScreenHeading>
      {restored && !restore && (
        <Notice tone="blue" icon={IconLock} title="Download only.">
          {!original && (restored.whyNoOriginal ?? "There is no original to restore into.")}
          {original &&
            (original.writable ? "Your role does not allow restoring." : `Salvor may not write to ${source.name}.`)}
        </Notice>
      )}
      <LocationNotices conditions={conditions} />
      {conditions.every(({ health }) => health.problem === null) && (
        <ScanNotices scan={scan.data} error={scan.error} onRetry={scan.refetch} />
      )}
      {switchable && (
        <SegmentedControl
          aria-label="Side"
          value={side}
          onChange={setSide}
          data={[
            { value: "restored", label: "Restore point" },
            { value: "original", label: "Original" },
          ]}
        />
      )}
      <div className={classes.panes}>
        {sides
          .filter(({ role }) => !switchable || role === side)
          .map((location) => (
            <Pane
              key={`${location.id}/${path}`}
              location={location}
              comparing={scan.isFetching}
              differences={differences}
              restorable={restorable}
              restore={location === restored ? restore : undefined}
            />
          ))}
      </div>
    </>
  );
}

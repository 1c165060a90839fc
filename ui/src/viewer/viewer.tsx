import { ActionIcon, Button } from "@mantine/core";
import { useWindowEvent } from "@mantine/hooks";
import { IconChevronLeft, IconChevronRight, IconDownload, IconInfoCircle } from "@tabler/icons-react";
import { lazy, type ReactNode, useMemo, useState } from "react";
import type { Entry } from "../../../contract/entry.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { baseName, displayName, joinPath, parentPath } from "../../../contract/names.ts";
import { formatByName } from "../../../contract/sql.ts";
import { contentUrl } from "../api/urls.ts";
import { useAsking } from "../dialogs/asking.ts";
import { Lazily, LazyDialog } from "../states/lazily.tsx";
import { formatCount } from "../words/phrases.ts";
import { DrawnView } from "./drawn-view.tsx";
import { formByName } from "./form.ts";
import { Frame } from "./frame.tsx";
import { type Leaving, useLeaving } from "./leaving.tsx";
import { PictureView } from "./picture-view.tsx";
import { Player } from "./player.tsx";
import { QueryTabs } from "./query/query-tabs.tsx";

const ArchiveView = lazy(async () => ({ default: (await import("./archive-view.tsx")).ArchiveView }));
const Details = lazy(async () => ({ default: (await import("../details/details.tsx")).Details }));
const PdfView = lazy(async () => ({ default: (await import("./pdf/pdf-view.tsx")).PdfView }));
const QueryView = lazy(async () => ({ default: (await import("./query/query-view.tsx")).QueryView }));
const TextView = lazy(async () => ({ default: (await import("./text/text-view.tsx")).TextView }));

interface ViewerProps {
  location: LocationInfo;
  path: string;
  /** The entries of the file's folder, in the order that the arrow keys follow. */
  siblings: Entry[];
  onNavigate: (path: string) => void;
  onClose: () => void;
}

/** These have their own use for the arrow keys. */
const usesArrows = "input, select, textarea, audio, video, [contenteditable], [data-arrows]";
const quiet = { variant: "subtle", color: "gray", c: "dimmed", size: "lg" };

export function Viewer({ location, path, siblings, onNavigate, onClose }: ViewerProps): ReactNode {
  const { leaving, question } = useLeaving();
  const { subject: detailed, ...detailing } = useAsking<true>();
  const covered = detailed || Boolean(question);
  // Opened on a picture, it is a gallery, and passes over all other files.
  const [gallery] = useState(formByName(path) === "picture");
  const names = useMemo(
    () =>
      siblings
        .filter(({ type, name }) => type === "file" && (!gallery || formByName(name) === "picture"))
        .map(({ name }) => name),
    [siblings, gallery],
  );
  const index = names.indexOf(baseName(path));
  const stepper = (by: number): (() => void) | undefined => {
    const name = index < 0 ? undefined : names[index + by];
    return name === undefined ? undefined : () => leaving.leave(() => onNavigate(joinPath(parentPath(path), name)));
  };
  const [previous, next] = [stepper(-1), stepper(1)];

  useWindowEvent("keydown", ({ key, target, altKey, ctrlKey, metaKey, shiftKey }) => {
    if (covered || altKey || ctrlKey || metaKey || shiftKey) return;
    if (target instanceof Element && target.closest(usesArrows)) return;
    if (key === "ArrowLeft") previous?.();
    if (key === "ArrowRight") next?.();
  });

  const several = index >= 0 && names.length > 1;
  const actions = (
    <>
      {several && (
        <>
          <ActionIcon {...quiet} aria-label="Previous file" disabled={!previous} onClick={previous}>
            <IconChevronLeft size={20} />
          </ActionIcon>
          <ActionIcon {...quiet} aria-label="Next file" disabled={!next} onClick={next}>
            <IconChevronRight size={20} />
          </ActionIcon>
        </>
      )}
      <ActionIcon {...quiet} aria-label="Details and history" onClick={() => detailing.open(true)}>
        <IconInfoCircle size={20} />
      </ActionIcon>
      <ActionIcon {...quiet} component="a" href={contentUrl(location.id, path)} download aria-label="Download">
        <IconDownload size={20} />
      </ActionIcon>
    </>
  );
  const place = `In ${displayName(joinPath(location.name, parentPath(path))).replaceAll("/", " › ")}`;
  return (
    <>
      <Frame
        title={displayName(baseName(path))}
        detail={several ? `${formatCount(index + 1)} of ${formatCount(names.length)} · ${place}` : place}
        actions={actions}
        covered={covered}
        onClose={() => leaving.leave(onClose)}
      >
        <Lazily key={`${location.id}/${path}`}>
          <Shown location={location} path={path} leaving={leaving} />
        </Lazily>
      </Frame>
      {detailed && (
        <LazyDialog onClose={detailing.close}>
          <Details
            location={location}
            path={path}
            onClose={detailing.close}
            onRestore={() => {
              detailing.close();
              leaving.leave(onClose);
            }}
          />
        </LazyDialog>
      )}
      {question}
    </>
  );
}

function Shown({ location, path, leaving }: { location: LocationInfo; path: string; leaving: Leaving }): ReactNode {
  const file = useMemo(() => ({ location: location.id, path }), [location.id, path]);
  const [form, setForm] = useState(formByName(path));
  if (formatByName(path)) {
    // A browser has nothing else to show of these.
    if (/\.(parquet|gz)\s*$/i.test(path)) return <QueryView file={file} />;
    return (
      <QueryTabs
        file={<TextView file={file} location={location} leaving={leaving} />}
        query={<QueryView file={file} />}
      />
    );
  }
  switch (form) {
    case "picture":
      return <PictureView file={file} onSource={/\.svg$/i.test(path) ? () => setForm("text") : undefined} />;
    case "audio":
    case "video":
      return <Player file={file} form={form} />;
    case "pdf":
      return <PdfView file={file} />;
    case "office":
      return (
        <DrawnView
          file={file}
          strategy="page"
          caption="Only the picture that was saved in the file can be shown"
          refusal="This document can’t be shown"
          other={
            <Button variant="default" onClick={() => setForm("text")}>
              Show as text
            </Button>
          }
        />
      );
    case "archive":
      return <ArchiveView file={file} />;
    default:
      return <TextView file={file} location={location} leaving={leaving} asText={formByName(path) === "office"} />;
  }
}

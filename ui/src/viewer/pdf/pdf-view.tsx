import { Button, PasswordInput } from "@mantine/core";
import { useElementSize } from "@mantine/hooks";
import { IconLock } from "@tabler/icons-react";
import { useVirtualizer } from "@tanstack/react-virtual";
import { GlobalWorkerOptions, getDocument, type PDFDocumentProxy, version } from "pdfjs-dist/legacy/build/pdf.mjs";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { Empty, Loading } from "../../states/states.tsx";
import { type FileAddress, inlineUrl } from "../content.ts";
import { NoView } from "../no-view.tsx";
import { Pager } from "../pager.tsx";
import type { Size } from "../picture.tsx";
import { Scroller } from "../scroller.tsx";
import classes from "../viewer.module.css";
import { Zoom } from "../zoom.tsx";
import { PdfPage } from "./pdf-page.tsx";

const absolute = (address: string): string => new URL(address, document.baseURI).href;
/** ui/pdf-assets.ts puts them there. */
const assets = absolute(`assets/pdfjs-${version}/`);
GlobalWorkerOptions.workerSrc = `${assets}legacy/build/pdf.worker.min.mjs`;

interface Opened {
  pdf: PDFDocumentProxy;
  /** Of the first page, in points. */
  size: Size;
}

/** Draws pages and their text. A document's scripts, forms and links stay inert. */
export function PdfView({ file }: { file: FileAddress }): ReactNode {
  const [attempt, setAttempt] = useState<{ password?: string }>({});
  const [outcome, setOutcome] = useState<Opened | "locked" | "unreadable">();
  useEffect(() => {
    setOutcome(undefined);
    const task = getDocument({
      url: absolute(inlineUrl(file)),
      password: attempt.password,
      disableAutoFetch: true,
      disableStream: true,
      rangeChunkSize: 512 * 1024,
      useWasm: false,
      cMapUrl: `${assets}cmaps/`,
      standardFontDataUrl: `${assets}standard_fonts/`,
      wasmUrl: `${assets}wasm/`,
    });
    task.promise
      .then(async (pdf) => setOutcome({ pdf, size: (await pdf.getPage(1)).getViewport({ scale: 1 }) }))
      .catch(
        (error: Error) => task.destroyed || setOutcome(error.name === "PasswordException" ? "locked" : "unreadable"),
      );
    return () => void task.destroy();
  }, [file, attempt]);

  if (!outcome) return <Loading />;
  if (outcome === "unreadable") {
    return (
      <NoView file={file} title="This PDF can’t be shown" onRetry={() => setAttempt({ ...attempt })}>
        It may be damaged or gone, or the connection was lost.
      </NoView>
    );
  }
  if (outcome !== "locked") return <Pages {...outcome} />;
  const form = (
    <form action={(fields) => setAttempt({ password: String(fields.get("password")) })}>
      <PasswordInput
        name="password"
        aria-label="Password of the PDF"
        error={attempt.password !== undefined && "That is not it."}
        w={240}
      />
      <Button type="submit" mt="xs">
        Open
      </Button>
    </form>
  );
  return (
    <Empty icon={IconLock} title="This PDF has a password" order={3} action={form}>
      It stays in this browser.
    </Empty>
  );
}

const pixelsPerPoint = 96 / 72;
const gap = 16;

function Pages({ pdf, size }: Opened): ReactNode {
  const room = useElementSize<HTMLDivElement>();
  const [zoom, setZoom] = useState<number>();
  const fitting = Math.min(1.25, Math.max(room.width - 2 * gap, 100) / (size.width * pixelsPerPoint));
  const scale = (zoom ?? fitting) * pixelsPerPoint;
  const pageHeight = size.height * scale + gap;
  const scroller = useRef<HTMLElement>(null);
  const virtualizer = useVirtualizer({
    count: room.width > 0 ? pdf.numPages : 0,
    getScrollElement: () => scroller.current,
    estimateSize: () => pageHeight,
    overscan: 1,
  });
  const pages = virtualizer.getVirtualItems();
  const middle = (virtualizer.scrollOffset ?? 0) + Math.min(room.height, pageHeight) / 2;
  // Room below the last page, so that each page can be turned to the top of the window.
  const below = Math.max(gap, room.height - pageHeight);
  const current = pages.findLast(({ start }) => start <= middle)?.index ?? 0;
  const zoomTo = (wanted: number | undefined): void => {
    setZoom(wanted);
    requestAnimationFrame(() => current > 0 && virtualizer.scrollToIndex(current, { align: "start" }));
  };

  return (
    <>
      <div className={classes.tools}>
        <div className={classes.facts}>
          <Pager
            page={current + 1}
            pages={pdf.numPages}
            onChange={(page) => virtualizer.scrollToIndex(page - 1, { align: "start" })}
          />
        </div>
        <Zoom scale={zoom ?? fitting} onChange={zoomTo} />
      </div>
      <div ref={room.ref} className={classes.room}>
        <Scroller
          ref={scroller}
          label="Pages"
          className={classes.desk}
          data-arrows={(zoom ?? 0) > fitting || undefined}
        >
          <div style={{ height: virtualizer.getTotalSize() + below, paddingTop: pages[0]?.start ?? 0 }}>
            {pages.map(({ index }) => (
              <div key={index} ref={virtualizer.measureElement} data-index={index} style={{ paddingTop: gap }}>
                <PdfPage pdf={pdf} number={index + 1} scale={scale} likelySize={size} />
              </div>
            ))}
          </div>
        </Scroller>
      </div>
    </>
  );
}

import { type PDFDocumentProxy, type PDFPageProxy, TextLayer } from "pdfjs-dist/legacy/build/pdf.mjs";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { Notice } from "../../states/tone.tsx";
import type { Size } from "../picture.tsx";
import classes from "./pdf-page.module.css";

interface PdfPageProps {
  pdf: PDFDocumentProxy;
  number: number;
  /** Pixels to a point. */
  scale: number;
  /** In points. It holds the page's place until its own size is known. */
  likelySize: Size;
}

/** Phones refuse a larger canvas. */
const mostPixels = 2 ** 24;

/** The page as a picture, and over it its text, unseen, for selecting and for screen readers. */
async function draw(page: PDFPageProxy, scale: number, sheet: HTMLElement, signal: AbortSignal): Promise<void> {
  const viewport = page.getViewport({ scale });
  const density = Math.min(window.devicePixelRatio, Math.sqrt(mostPixels / (viewport.width * viewport.height)));
  const canvas = document.createElement("canvas");
  canvas.width = viewport.width * density;
  canvas.height = viewport.height * density;
  const container = document.createElement("div");
  const painting = page.render({ canvas, viewport: page.getViewport({ scale: scale * density }) });
  const text = new TextLayer({ textContentSource: page.streamTextContent(), container, viewport });
  signal.addEventListener("abort", () => {
    painting.cancel();
    text.cancel();
    page.cleanup();
  });
  await Promise.all([painting.promise, text.render()]);
  signal.throwIfAborted();
  sheet.style.setProperty("--total-scale-factor", String(scale * viewport.userUnit));
  sheet.replaceChildren(canvas, container);
}

export function PdfPage({ pdf, number, scale, likelySize }: PdfPageProps): ReactNode {
  const sheet = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState(likelySize);
  const [failed, setFailed] = useState(false);
  useEffect(() => {
    const shown = new AbortController();
    pdf
      .getPage(number)
      .then((page) => {
        shown.signal.throwIfAborted();
        setSize(page.getViewport({ scale: 1 }));
        return sheet.current && draw(page, scale, sheet.current, shown.signal);
      })
      .catch(() => shown.signal.aborted || setFailed(true));
    return () => shown.abort();
  }, [pdf, number, scale]);

  if (failed) return <Notice tone="amber">Page {number} could not be drawn.</Notice>;
  return (
    <div ref={sheet} className={classes.sheet} style={{ width: size.width * scale, height: size.height * scale }} />
  );
}

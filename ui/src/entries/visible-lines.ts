import { useWindowVirtualizer } from "@tanstack/react-virtual";
import { type RefObject, useLayoutEffect, useRef, useState } from "react";

interface Frame {
  ref: RefObject<HTMLDivElement | null>;
  top: number;
  width: number;
}

/** Where an element lies on the page. A banner or a longer headline above it moves it. */
export function useFrame(): Frame {
  const ref = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const measure = (): void => {
      const box = ref.current?.getBoundingClientRect();
      if (!box) return;
      setTop(Math.round(box.top + window.scrollY));
      setWidth(box.width);
    };
    measure();
    const observer = new ResizeObserver(measure);
    observer.observe(document.body);
    return () => observer.disconnect();
  }, []);
  return { ref, top, width };
}

/** Which of `count` equally tall lines are near the window. The page itself scrolls, so two tables move together. */
export function useVisibleLines(count: number, height: number, top: number): { first: number; end: number } {
  const virtualizer = useWindowVirtualizer({ count, estimateSize: () => height, scrollMargin: top, overscan: 4 });
  const measured = useRef(height);
  useLayoutEffect(() => {
    if (measured.current !== height) virtualizer.measure();
    measured.current = height;
  }, [virtualizer, height]);
  const lines = virtualizer.getVirtualItems();
  return { first: lines[0]?.index ?? 0, end: (lines.at(-1)?.index ?? -1) + 1 };
}

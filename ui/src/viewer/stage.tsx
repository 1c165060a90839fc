import { useElementSize } from "@mantine/hooks";
import { type CSSProperties, type PointerEvent, type ReactNode, useLayoutEffect, useRef, useState } from "react";
import type { Size } from "./picture.tsx";
import { Scroller } from "./scroller.tsx";
import classes from "./viewer.module.css";
import { Zoom } from "./zoom.tsx";

const margin = 24;

function drag({ buttons, pointerType, currentTarget, movementX, movementY }: PointerEvent): void {
  if (buttons === 1 && pointerType === "mouse") currentTarget.scrollBy(-movementX, -movementY);
}

interface StageProps {
  /** Of the picture, once it has loaded. */
  size: Size | undefined;
  facts: ReactNode;
  tools?: ReactNode;
  /** The picture, given the style that scales it. */
  children: (style: CSSProperties | undefined) => ReactNode;
}

/** A picture that fits the window, and can be zoomed and dragged. */
export function Stage({ size, facts, tools, children }: StageProps): ReactNode {
  const [zoom, setZoom] = useState<number>();
  const room = useElementSize<HTMLDivElement>();
  const fitting =
    size && room.width > margin
      ? Math.min(1, (room.width - margin) / size.width, (room.height - margin) / size.height)
      : 1;
  const scale = zoom ?? fitting;

  // What is in the middle of the window stays there while the scale changes.
  const stage = useRef<HTMLElement>(null);
  const middle = useRef({ x: 0.5, y: 0.5 });
  const zoomTo = (wanted: number | undefined): void => {
    if (stage.current) {
      const { scrollLeft, scrollTop, scrollWidth, scrollHeight, clientWidth, clientHeight } = stage.current;
      middle.current = {
        x: (scrollLeft + clientWidth / 2) / scrollWidth,
        y: (scrollTop + clientHeight / 2) / scrollHeight,
      };
    }
    setZoom(wanted);
  };
  useLayoutEffect(() => {
    if (!stage.current || zoom === undefined) return;
    const { scrollWidth, scrollHeight, clientWidth, clientHeight } = stage.current;
    const { x, y } = middle.current;
    stage.current.scrollTo(x * scrollWidth - clientWidth / 2, y * scrollHeight - clientHeight / 2);
  }, [zoom]);

  return (
    <>
      <div className={classes.tools}>
        <div className={classes.facts}>{facts}</div>
        {tools}
        <Zoom scale={scale} onChange={zoomTo} />
      </div>
      <div ref={room.ref} className={classes.room}>
        <Scroller
          ref={stage}
          label="Picture"
          className={classes.stage}
          data-arrows={scale > fitting || undefined}
          onPointerMove={drag}
          onDoubleClick={() => zoomTo(zoom === undefined ? Math.max(1, fitting * 2) : undefined)}
        >
          {children(size && { width: size.width * scale })}
        </Scroller>
      </div>
    </>
  );
}

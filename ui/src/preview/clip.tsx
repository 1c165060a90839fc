import { useDebouncedValue, useReducedMotion } from "@mantine/hooks";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, type RefObject, useEffect, useState } from "react";
import { BlobImage } from "./blob-image.tsx";
import { clipOf, type Subject } from "./queries.ts";

/** A pointer or a cursor that only crosses the tile asks for nothing. */
const lingerMs = 250;
const changes = ["pointerenter", "pointerleave", "focusin", "focusout"];

function Playing({ video }: { video: Subject }): ReactNode {
  const picture = useQuery(clipOf(video)).data?.picture;
  return picture && <BlobImage blob={picture} alt="" data-clip />;
}

/** A few seconds of a video, while the tile around `frame` has the pointer or the keyboard's focus. */
export function Clip({ video, frame }: { video: Subject; frame: RefObject<HTMLElement | null> }): ReactNode {
  const still = useReducedMotion();
  const [attended, setAttended] = useState(false);
  const [lingered] = useDebouncedValue(attended, lingerMs);
  useEffect(() => {
    const tile = frame.current?.closest("li");
    if (!tile) return;
    const check = (): void => setAttended(tile.matches(":hover, :focus-visible, :has(:focus-visible)"));
    const stop = new AbortController();
    for (const change of changes) tile.addEventListener(change, check, { signal: stop.signal });
    check();
    return () => stop.abort();
  }, [frame]);
  return attended && lingered && !still && <Playing video={video} />;
}

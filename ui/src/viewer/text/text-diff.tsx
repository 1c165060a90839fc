import { MergeView } from "@codemirror/merge";
import { EditorView } from "@codemirror/view";
import { IconFileUnknown } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useEffect, useMemo, useRef, useState } from "react";
import { detect } from "../../../../contract/detect-encoding.ts";
import { type Encoding, formOf, textOf } from "../../../../contract/encodings.ts";
import { counted, formatBytes } from "../../../../contract/units.ts";
import { Empty, Failure, Loading } from "../../states/states.tsx";
import { Notice } from "../../states/tone.tsx";
import { type FileAddress, isWhole, mostTextBytes, readIfSmall, readOnce } from "../content.ts";
import { Scroller } from "../scroller.tsx";
import { SideHeading } from "../side-heading.tsx";
import classes from "../viewer.module.css";
import { codeLook, numbered, readOnly } from "./code-look.ts";
import { EncodingChoice } from "./encoding-choice.tsx";

/** Each side has an encoding of its own: a file that was converted still shows only its real changes. */
function useSide(file: FileAddress) {
  const [chosen, setChosen] = useState<Encoding>();
  const { data, error, refetch } = useQuery({
    ...readOnce,
    queryKey: ["side", file],
    async queryFn({ signal }) {
      const content = await readIfSmall(file, (start) => detect(start, true) !== undefined, signal);
      return { content, detected: isWhole(content) ? detect(content.bytes) : undefined };
    },
  });
  const encoding = chosen ?? data?.detected?.encoding;
  const { text, form = [] } = useMemo(() => {
    if (!data || !encoding) return {};
    return { text: textOf(data.content.bytes, encoding), form: formOf(data.content.bytes, encoding) };
  }, [data, encoding]);
  const guess = data?.detected?.guessed && !chosen ? ["encoding guessed"] : [];
  const heading = (
    <SideHeading file={file} facts={data ? [formatBytes(data.content.size), ...form, ...guess] : []}>
      {encoding && <EncodingChoice value={encoding} onChange={setChosen} />}
    </SideHeading>
  );
  return { bytes: data?.content.bytes, text, heading, error, refetch };
}

export function TextDiff({ left, right }: { left: FileAddress; right: FileAddress }): ReactNode {
  const [a, b] = [useSide(left), useSide(right)];
  const failed = [a, b].find(({ error }) => error);
  if (failed?.error) return <Failure error={failed.error} onRetry={failed.refetch} />;
  if (!a.bytes || !b.bytes) return <Loading />;
  return (
    <>
      <div className={classes.sides}>
        {a.heading}
        {b.heading}
      </div>
      {a.text === undefined || b.text === undefined ? (
        <Empty icon={IconFileUnknown} title="These can’t be compared here" order={3}>
          Only pictures, and text of up to {formatBytes(mostTextBytes)}, can. Download both versions to compare them.
        </Empty>
      ) : (
        <>
          <div className={classes.notices}>{a.text === b.text && <SameNotice left={a.bytes} right={b.bytes} />}</div>
          <Merged path={right.path} before={a.text} after={b.text} />
        </>
      )}
    </>
  );
}

function SameNotice({ left, right }: { left: Uint8Array; right: Uint8Array }): ReactNode {
  const identical = left.length === right.length && left.every((byte, at) => byte === right[at]);
  return (
    <Notice tone={identical ? "green" : "blue"} title="The text is the same.">
      {identical ? "So is every byte." : "The files differ only in line ends, encoding or bytes that are no text."}
    </Notice>
  );
}

/** Underlines mark the changed letters too, so that colour is not the only sign. */
function marks(tone: "red" | "green") {
  return EditorView.theme({
    "&.cm-editor .cm-content .cm-changedLine": { background: `var(--${tone}-wash)` },
    "&.cm-editor .cm-content .cm-changedText": { background: "none", borderBottom: `2px solid var(--${tone})` },
    "&.cm-editor .cm-collapsedLines::before, &.cm-editor .cm-collapsedLines::after": { content: '"…"' },
    "&.cm-editor .cm-collapsedLines": { color: "var(--muted)", background: "var(--grey-wash)" },
  });
}

function Merged({ path, before, after }: { path: string; before: string; after: string }): ReactNode {
  const parent = useRef<HTMLElement>(null);
  const [places, setPlaces] = useState(0);
  useEffect(() => {
    const view = new MergeView({
      parent: parent.current ?? undefined,
      a: { doc: before, extensions: [codeLook(path, "Text on the left"), numbered, readOnly, marks("red")] },
      b: { doc: after, extensions: [codeLook(path, "Text on the right"), numbered, readOnly, marks("green")] },
      collapseUnchanged: before === after ? undefined : { margin: 3, minSize: 8 },
      // The default gives up early, and then marks all between two distant changes of a long file.
      diffConfig: { scanLimit: 20_000, timeout: 2000 },
    });
    setPlaces(view.chunks.length);
    return () => view.destroy();
  }, [path, before, after]);
  return (
    <>
      <Scroller ref={parent} label="Differences" className={classes.merged} />
      <div className={classes.tools} data-below role="status">
        {counted(places, "difference")}
      </div>
    </>
  );
}

import { Button } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { lazy, type ReactNode, useState } from "react";
import { type Detected, detect } from "../../../../contract/detect-encoding.ts";
import { type Encoding, isUtf16, textOf } from "../../../../contract/encodings.ts";
import { formatBytes } from "../../../../contract/units.ts";
import { Lazily } from "../../states/lazily.tsx";
import { Pending } from "../../states/states.tsx";
import { Notice } from "../../states/tone.tsx";
import { formatCount } from "../../words/phrases.ts";
import { type FileAddress, mostTextBytes, read, readOnce } from "../content.ts";
import { formByName } from "../form.ts";
import classes from "../viewer.module.css";
import { Editor } from "./editor.tsx";
import { EncodingChoice, GuessNotice } from "./encoding-choice.tsx";
import { wholeLines } from "./whole-lines.ts";

const TableView = lazy(async () => ({ default: (await import("../table/table-view.tsx")).TableView }));

const pieceBytes = 256 * 1024;

/** The piece that starts at an offset, the one that ends at one, or the last one. */
type Wanted = { from: number } | { before: number } | "end";

function rangeOf(wanted: Wanted, length: number): string {
  if (wanted === "end") return `-${length}`;
  if ("from" in wanted) return `${wanted.from}-${wanted.from + length - 1}`;
  return `${Math.max(wanted.before - length, 0)}-${wanted.before - 1}`;
}

async function readPiece(file: FileAddress, wanted: Wanted, length: number, as: Detected, signal: AbortSignal) {
  const { bytes, size } = await read(file, rangeOf(wanted, length), signal);
  const forwards = wanted !== "end" && "from" in wanted;
  const start = forwards ? wanted.from : (wanted === "end" ? size : Math.min(wanted.before, size)) - bytes.length;
  const odd = isUtf16(as.encoding) ? start % 2 : 0;
  const even = bytes.subarray(odd);
  const cut = { start: !forwards && start > 0, end: forwards && start + bytes.length < size };
  const [from, to] = wholeLines(even, as.encoding, cut);
  return { bytes: even.subarray(from, to), start: start + odd + from, end: start + odd + to, size, forwards };
}

/** A text of any size, one range at a time. */
export function LongText({ file, detected }: { file: FileAddress; detected: Detected }): ReactNode {
  const isTable = formByName(file.path) === "table";
  const [{ wanted, turn }, setPlace] = useState<{ wanted: Wanted; turn: number }>({
    wanted: /\.log(\.\d+)?$/i.test(file.path) ? "end" : { from: 0 },
    turn: 0,
  });
  const [chosen, setChosen] = useState<Encoding>();
  const { data, error } = useQuery({
    ...readOnce,
    queryKey: ["piece", file, wanted, turn, chosen],
    async queryFn({ signal }) {
      const given = chosen ? { encoding: chosen, guessed: false } : detected;
      const piece = await readPiece(file, wanted, isTable && turn === 0 ? mostTextBytes : pieceBytes, given, signal);
      // A start that is plain ASCII says nothing about the rest.
      const reading = (!chosen && given.encoding === "utf-8" && detect(piece.bytes, true)) || given;
      const text = textOf(piece.bytes, reading.encoding);
      return { ...piece, ...reading, text, reveal: { position: piece.forwards ? 0 : text.length } };
    },
  });
  const go = (label: string, to: Wanted | undefined): ReactNode => (
    <Button variant="default" size="xs" disabled={!to} onClick={() => to && setPlace({ wanted: to, turn: turn + 1 })}>
      {label}
    </Button>
  );
  const asTable = isTable && turn === 0;

  return (
    <>
      <div className={classes.tools}>
        <Button.Group>
          {go("Start", { from: 0 })}
          {go("Earlier", data && data.start > 0 ? { before: data.start } : undefined)}
          {go("Later", data && data.end < data.size ? { from: data.end } : undefined)}
          {go("End", "end")}
        </Button.Group>
        <span className={classes.facts} role="status">
          {data && `Bytes ${formatCount(data.start + 1)} to ${formatCount(data.end)} of ${formatBytes(data.size)}. `}
          Too large to edit.
        </span>
        <EncodingChoice value={chosen ?? data?.encoding ?? detected.encoding} onChange={setChosen} />
      </div>
      <div className={classes.notices}>
        {data?.guessed && <GuessNotice encoding={data.encoding} />}
        {data && asTable && (
          <Notice tone="blue">The table holds the first {formatBytes(data.end)}. Later shows the rest as text.</Notice>
        )}
      </div>
      {!data && <Pending error={error} onRetry={() => setPlace({ wanted, turn: turn + 1 })} />}
      {data && (
        <Lazily key={`${turn} ${chosen}`}>
          {asTable ? (
            <TableView text={data.text} />
          ) : (
            <Editor path="" text={data.text} lineNumbers={data.start === 0} reveal={data.reveal} />
          )}
        </Lazily>
      )}
    </>
  );
}

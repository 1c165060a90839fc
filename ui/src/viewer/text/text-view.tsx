import { Button } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { detect } from "../../../../contract/detect-encoding.ts";
import type { LocationInfo } from "../../../../contract/location.ts";
import { isSqlite, SqliteView } from "../../records/sqlite-view.tsx";
import { Pending } from "../../states/states.tsx";
import { type FileAddress, isWhole, readIfSmall, readOnce } from "../content.ts";
import { DrawnView } from "../drawn-view.tsx";
import type { Leaving } from "../leaving.tsx";
import { LongText } from "./long-text.tsx";
import { WholeText } from "./whole-text.tsx";

interface TextViewProps {
  file: FileAddress;
  location: LocationInfo;
  leaving: Leaving;
  /** Show it as text, whatever its bytes are. */
  asText?: boolean;
}

/** Reads a file, and shows it whole, in pieces or not at all. */
export function TextView({ file, location, leaving, asText = false }: TextViewProps): ReactNode {
  const [reading, setReading] = useState(0);
  const [forced, setForced] = useState(asText);
  const readAgain = (): void => setReading(reading + 1);
  const { data, error } = useQuery({
    ...readOnce,
    queryKey: ["text", file, reading, forced],
    async queryFn({ signal }) {
      const content = await readIfSmall(file, (start) => forced || detect(start, true) !== undefined, signal);
      return { content, detected: detect(content.bytes, !isWhole(content)) };
    },
  });
  if (!data) return <Pending error={error} onRetry={readAgain} />;

  const { content } = data;
  if (!forced && isSqlite(content.bytes)) return <SqliteView location={location} path={file.path} />;
  const detected = data.detected ?? (forced ? { encoding: "utf-8", guessed: true } : undefined);
  if (!detected) {
    const force = (
      <Button variant="default" onClick={() => setForced(true)}>
        Show as text
      </Button>
    );
    // The server goes by the content, so it may know a picture or a document that has lost its extension.
    return <DrawnView file={file} caption="A preview" refusal="This kind of file can’t be shown here" other={force} />;
  }
  if (!isWhole(content)) return <LongText file={file} detected={detected} />;
  return <WholeText key={reading} {...{ file, location, content, detected, leaving }} onReadAgain={readAgain} />;
}

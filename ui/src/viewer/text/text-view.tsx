import { Button } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { detect } from "../../../../contract/detect-encoding.ts";
import type { LocationInfo } from "../../../../contract/location.ts";
import { formatBytes } from "../../../../contract/units.ts";
import { Failure, Loading } from "../../states/states.tsx";
import { type FileAddress, isWhole, readIfSmall, readOnce } from "../content.ts";
import type { Leaving } from "../leaving.tsx";
import { NoView } from "../no-view.tsx";
import { LongText } from "./long-text.tsx";
import { WholeText } from "./whole-text.tsx";

interface TextViewProps {
  file: FileAddress;
  location: LocationInfo;
  leaving: Leaving;
}

/** Reads a file, and shows it whole, in pieces or not at all. */
export function TextView({ file, location, leaving }: TextViewProps): ReactNode {
  const [reading, setReading] = useState(0);
  const [forced, setForced] = useState(false);
  const readAgain = (): void => setReading(reading + 1);
  const { data, error } = useQuery({
    ...readOnce,
    queryKey: ["text", file, reading, forced],
    async queryFn({ signal }) {
      const content = await readIfSmall(file, (start) => forced || detect(start, true) !== undefined, signal);
      return { content, detected: detect(content.bytes, !isWhole(content)) };
    },
  });
  if (!data) return error ? <Failure error={error} onRetry={readAgain} /> : <Loading />;

  const { content } = data;
  const detected = data.detected ?? (forced ? { encoding: "utf-8", guessed: true } : undefined);
  if (!detected) {
    const force = (
      <Button variant="default" onClick={() => setForced(true)}>
        Show as text
      </Button>
    );
    return (
      <NoView file={file} title="This kind of file can’t be shown here" other={force}>
        Download it ({formatBytes(content.size)}), and open it with a program on your computer.
      </NoView>
    );
  }
  if (!isWhole(content)) return <LongText file={file} detected={detected} />;
  return <WholeText key={reading} {...{ file, location, content, detected, leaving }} onReadAgain={readAgain} />;
}

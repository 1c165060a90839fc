import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Job, ResultFilter } from "../../../contract/job.ts";
import { counted } from "../../../contract/units.ts";
import { resultsQuery } from "../api/queries.ts";
import { PathList } from "../entries/path-list.tsx";
import { Notice, type Tone } from "../states/tone.tsx";
import { remarkOn, unitOf } from "./job-words.ts";

interface ExceptionsProps {
  job: Job;
  filter: ResultFilter;
  count: number;
  tone: Tone;
  /** What follows "3 items". */
  what: string;
}

const mostNamed = 5;

/** Names the first entries that did not go as asked, so that nobody has to look for them among the rest. */
export function Exceptions({ job, filter, count, tone, what }: ExceptionsProps): ReactNode {
  const { data } = useQuery({ ...resultsQuery(job.id, filter, undefined), enabled: count > 0 });
  if (count === 0) return null;
  const items = data?.results.slice(0, mostNamed).map((result) => ({ path: result.path, message: remarkOn(result) }));
  return (
    <Notice tone={tone} title={`${counted(count, unitOf(job))} ${what}`}>
      {items && <PathList items={items} total={count} />}
    </Notice>
  );
}

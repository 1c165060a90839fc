/** What ffmpeg says of its input. Every run logs this, so a run that draws needs no ffprobe beside it. */
import type { Source } from "../source.ts";
import { runFfmpeg, whyNot } from "./ffmpeg.ts";

export interface Description {
  seconds?: number | undefined;
  /** Of high dynamic range: its transfer function, as zscale names it. */
  transfer?: string | undefined;
  /** A seek in an MPEG stream lands on any frame, and nothing decodes until the next key frame. */
  seeksBlindly?: boolean;
  /** MP4 lists every packet, and ffmpeg reads that list whenever it opens the file. */
  hasIndex?: boolean;
  sampleRate?: number | undefined;
}

export function descriptionIn(log: string): Description {
  const clock = /^ {2}Duration: (\d+):(\d\d):([\d.]+)/m.exec(log)?.slice(1);
  const video = log.match(/^ +Stream #0:\d+\S*: Video: .*/gm)?.find((line) => !line.includes("(attached pic)"));
  return {
    seconds: clock?.reduce((sum, part) => 60 * sum + Number(part), 0),
    transfer: video?.match(/smpte2084|arib-std-b67/)?.[0],
    seeksBlindly: /^Input #0, mpeg(ts)?,/m.test(log),
    hasIndex: /^Input #0, mov,/m.test(log),
    sampleRate: Number(/^ +Stream #0:\d+\S*: Audio: .*, (\d+) Hz/m.exec(log)?.[1]) || undefined,
  };
}

export async function describe(source: Source, signal: AbortSignal): Promise<Description> {
  const outcome = await runFfmpeg(source, {}, signal);
  if (!/^Input #0, /m.test(outcome.log)) throw whyNot(outcome);
  return descriptionIn(outcome.log);
}

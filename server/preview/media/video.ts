/** What a frame and a clip share: finding the place, and bringing the colours to sRGB. */
import type { Source } from "../source.ts";
import { type Description, descriptionIn } from "./description.ts";
import { type Outcome, runFfmpeg, whyNot } from "./ffmpeg.ts";

/** How far ahead of the place a blind seek aims, so as to pass a key frame. */
const runUpSeconds = 5;

export interface Take {
  start: number;
  /** Left out: until the output has its frames. */
  seconds?: number;
  /** Filters that choose the frames and set their size. ffmpeg has already turned them upright. */
  shape: string[];
  /** Filters that follow, once the colours are right. */
  encode: string[];
  outputOptions: string[];
}

function toneMapping(transfer: string): string[] {
  return [
    "format=yuv444p10le",
    `zscale=tin=${transfer}:min=2020_ncl:pin=2020:t=linear:npl=203`,
    "format=gbrpf32le",
    "zscale=p=709",
    "tonemap=mobius:param=0.6:desat=0:peak=5",
    "zscale=t=709",
    "format=gbrp",
  ];
}

function hasFrames({ bytes, log }: Outcome): boolean {
  return bytes.length > 0 && !/^frame= *0 |Output file is empty/m.test(log);
}

function runTake(source: Source, take: Take, known: Description, signal: AbortSignal): Promise<Outcome> {
  const runUp = known.seeksBlindly ? Math.min(take.start, runUpSeconds) : 0;
  const filters = [
    ...(runUp > 0 ? [`trim=start=${runUp.toFixed(3)}`, "setpts=PTS-STARTPTS"] : []),
    ...take.shape,
    ...(known.transfer ? toneMapping(known.transfer) : []),
    ...take.encode,
  ];
  const inputOptions = [
    ...(take.start > runUp ? ["-ss", (take.start - runUp).toFixed(3)] : []),
    ...(take.seconds ? ["-t", (take.seconds + runUp).toFixed(3)] : []),
  ];
  // The capital V leaves out attached covers.
  const outputOptions = ["-map", "0:V:0", "-vf", filters.join(), ...take.outputOptions];
  return runFfmpeg(source, { inputOptions, outputOptions }, signal);
}

/** Takes from the start when there is nothing at `take.start`: the video may have one frame, or end before its sound. */
export async function takeVideo(
  source: Source,
  wanted: Take,
  known: Description,
  signal: AbortSignal,
): Promise<Buffer> {
  let take = wanted;
  let outcome = await runTake(source, take, known, signal);
  if (!hasFrames(outcome) && take.start > 0 && /^Stream mapping:/m.test(outcome.log)) {
    take = { ...take, start: 0 };
    outcome = await runTake(source, take, known, signal);
  }
  const { transfer } = descriptionIn(outcome.log);
  // Flat colours are better than no picture, where ffmpeg was built without zscale.
  if (known.transfer && !hasFrames(outcome)) {
    outcome = await runTake(source, take, { ...known, transfer: undefined }, signal);
  } else if (transfer && !known.transfer && hasFrames(outcome)) {
    const mapped = await runTake(source, take, { ...known, transfer }, signal);
    if (hasFrames(mapped)) outcome = mapped;
  }
  if (!hasFrames(outcome)) throw whyNot(outcome);
  return outcome.bytes;
}

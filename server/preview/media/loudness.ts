/** How loud a recording is along its length, in time and memory that hardly grow with that length. */
import type { Source } from "../source.ts";
import { describe } from "./description.ts";
import { outputPath, type Run, runFfmpeg, whyNot } from "./ffmpeg.ts";

/** Anything longer is judged by excerpts. */
const maxWholeSeconds = 600;
/** As many as an MP3 file's table of contents has entries. A seek lands on one of them. */
const maxExcerpts = 100;
const minExcerpts = 12;
/** Each excerpt of an MP4 file reads its whole index again. This bounds their number times its length. */
const maxIndexedSeconds = 300_000;
/** A peak is taken over this long, which holds a whole wave of a low note. */
const peakSeconds = 0.02;
/** A header can understate the length. */
const maxPeaks = 60_000;

function excerptsOf(seconds: number, hasIndex: boolean): Run["excerpts"] {
  const affordable = hasIndex ? Math.floor(maxIndexedSeconds / seconds) : maxExcerpts;
  const length = Math.max(minExcerpts, Math.min(maxExcerpts, affordable));
  return Array.from({ length }, (_, index) => ({ start: (index * seconds) / length + 0.5, seconds: 1 }));
}

/** The highest peak alone would draw most music as a solid block. */
function quadraticMean(peaks: number[]): number {
  return Math.sqrt(peaks.reduce((sum, peak) => sum + peak ** 2, 0) / peaks.length);
}

/** Leaves out the click or the gap that a decoder makes where two excerpts meet. */
function median(peaks: number[]): number {
  return peaks.toSorted((one, other) => one - other)[Math.floor(peaks.length / 2)] ?? 0;
}

/** `count` levels, from 0 for silence to 1 for full volume. */
export async function readLoudness(source: Source, count: number, signal: AbortSignal): Promise<number[]> {
  const { seconds = maxWholeSeconds, sampleRate = 48_000, hasIndex = false } = await describe(source, signal);
  const excerpts = seconds > maxWholeSeconds ? excerptsOf(seconds, hasIndex) : undefined;
  const samplesPerPeak = Math.max(32, Math.floor(sampleRate * Math.min(peakSeconds, seconds / count)));
  // Nothing is mixed or resampled, so high notes count, and so do channels that would cancel each other.
  const filters = [
    "asetpts=N/SR/TB",
    `atrim=end_sample=${maxPeaks * samplesPerPeak}`,
    `asetnsamples=n=${samplesPerPeak}:pad=0`,
    "astats=metadata=1:reset=1:measure_perchannel=none:measure_overall=Peak_level",
    `ametadata=mode=print:key=lavfi.astats.Overall.Peak_level:file=${outputPath}`,
  ];
  const outputOptions = ["-map", "0:a:0", "-af", filters.join(), "-f", "null"];
  const outcome = await runFfmpeg(source, { excerpts, outputOptions }, signal);
  // In decibels. Silence is "-inf".
  const peaks = Array.from(
    outcome.bytes.toString("latin1").matchAll(/Peak_level=(.*)/g),
    ([, level]) => Math.min(1, 10 ** (Number(level) / 20)) || 0,
  );
  if (peaks.length === 0) throw whyNot(outcome);
  const leastPeaks = excerpts ? Math.ceil(peaks.length / excerpts.length) : 1;
  return Array.from({ length: count }, (_, index) => {
    const start = Math.min(Math.floor((index * peaks.length) / count), peaks.length - leastPeaks);
    const part = peaks.slice(start, Math.max(start + leastPeaks, Math.floor(((index + 1) * peaks.length) / count)));
    return excerpts ? median(part) : quadraticMean(part);
  });
}

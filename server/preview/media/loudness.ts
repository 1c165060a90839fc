/** How loud a recording is along its length, in time and memory that do not grow with that length. */
import type { Source } from "../source.ts";
import { describe } from "./description.ts";
import { type Run, runFfmpeg, whyNot } from "./ffmpeg.ts";

/** Anything longer is judged by excerpts. */
const maxWholeSeconds = 600;
const excerptCount = 100;
const excerptSeconds = 1;
const wantedSamples = 400_000;
/** A peak is taken over this long, which holds a whole wave of a low note. */
const peakSeconds = 0.02;
const channels = 2;

function excerptsOf(seconds: number): Run["excerpts"] {
  const step = seconds / excerptCount;
  return Array.from({ length: excerptCount }, (_, index) => ({ start: (index + 0.4) * step, seconds: excerptSeconds }));
}

/** The quadratic mean of the peaks. The highest alone would draw most music as a solid block. */
function levelOf(samples: Int16Array, peakLength: number): number {
  const count = Math.max(1, Math.floor(samples.length / peakLength));
  let squares = 0;
  for (let part = 0; part < count; part++) {
    let peak = 0;
    const end = Math.floor(((part + 1) * samples.length) / count);
    for (let at = Math.floor((part * samples.length) / count); at < end; at++) {
      peak = Math.max(peak, Math.abs(samples[at] ?? 0));
    }
    squares += peak ** 2;
  }
  return Math.sqrt(squares / count) / 2 ** 15;
}

/** `count` levels, from 0 for silence to 1 for full volume. */
export async function readLoudness(source: Source, count: number, signal: AbortSignal): Promise<number[]> {
  const { seconds = maxWholeSeconds } = await describe(source, signal);
  const excerpts = seconds > maxWholeSeconds ? excerptsOf(seconds) : undefined;
  // Samples are picked, not filtered, so that high notes count. An odd rate keeps them out of step with round tones.
  const rate = Math.min(47_981, Math.ceil(wantedSamples / (excerpts ? excerptCount * excerptSeconds : seconds)) | 1);
  // A header can understate the length.
  const limit = ["-t", `${Math.min(2 * maxWholeSeconds, Math.ceil((10 * wantedSamples) / rate))}`];
  const outputOptions = [
    "-map",
    "0:a:0",
    "-af",
    `asetpts=N/SR/TB,aresample=${rate}:filter_size=0`,
    "-ac",
    `${channels}`,
  ];
  const outcome = await runFfmpeg(
    source,
    { excerpts, outputOptions: [...outputOptions, ...limit, "-f", "s16le"] },
    signal,
  );
  const length = Math.floor(outcome.bytes.length / 2 / channels);
  if (length === 0) throw whyNot(outcome);
  const samples = new Int16Array(new Uint8Array(outcome.bytes).buffer, 0, length * channels);
  return Array.from({ length: count }, (_, index) => {
    const start = Math.floor((index * length) / count);
    const end = Math.max(start + 1, Math.floor(((index + 1) * length) / count));
    return levelOf(samples.subarray(start * channels, end * channels), Math.ceil(rate * peakSeconds) * channels);
  });
}

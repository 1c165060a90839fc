/**
 * What the header of a container says, for a few small reads. Starting ffprobe costs as much as taking a frame, and a
 * tag library reads the whole index of a video. Nothing here reads a length that the file chose, so the server can.
 */
import type { Source } from "../source.ts";
import { Undrawable } from "../strategy.ts";
import { isMatroska, readMatroska } from "./matroska.ts";
import { isMp4, readMp4 } from "./mp4.ts";
import { Windows } from "./windows.ts";

const maxFetches = 100;

export interface Span {
  start: number;
  end: number;
}

export interface Header {
  seconds?: number | undefined;
  /** The front cover is first. */
  covers: Span[];
  isCutShort: boolean;
  isEncrypted: boolean;
}

/** The first stream's header has a fixed place. Its length counts the parts past 1 GB too, unlike the file's. */
function readAvi(head: Buffer, size: number): Header {
  const seconds = (head.readUInt32LE(140) * head.readUInt32LE(128)) / head.readUInt32LE(132);
  const length = head.readUInt32LE(4);
  return {
    seconds: head.toString("latin1", 100, 112).match(/^strh.{4}vids$/s) ? seconds : undefined,
    covers: [],
    isCutShort: length !== 0xffffffff && length > size,
    isEncrypted: false,
  };
}

async function readAny(windows: Windows, size: number): Promise<Header | undefined> {
  const head = await windows.read(0, 144);
  if (isMp4(head)) return readMp4(windows, size);
  if (isMatroska(head)) return readMatroska(windows, size);
  return /^RIFF.{4}AVI /s.test(head.toString("latin1")) ? readAvi(head, size) : undefined;
}

/** Undefined unless it is MP4, Matroska or AVI, with a header that makes sense. */
export async function readHeader(source: Source, signal: AbortSignal): Promise<Header | undefined> {
  try {
    const header = await readAny(new Windows(source, maxFetches, signal), source.size);
    const isKnown = header?.seconds !== undefined && header.seconds > 0 && header.seconds < 1e7;
    return header && { ...header, seconds: isKnown ? header.seconds : undefined };
  } catch (error) {
    if (error instanceof RangeError || error instanceof Undrawable) return undefined;
    throw error;
  }
}

/** ffmpeg would draw what is left of such a file, or noise, and the picture would pass it off as sound. */
export async function requirePlayable(source: Source, signal: AbortSignal): Promise<Header | undefined> {
  const header = await readHeader(source, signal);
  if (header?.isCutShort) throw new Undrawable("it is cut short");
  if (header?.isEncrypted) throw new Undrawable("it is encrypted");
  return header;
}

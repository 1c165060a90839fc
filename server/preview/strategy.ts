/** What a strategy is given, and what it answers. */
import type { Category, PreviewOptions } from "../../contract/preview.ts";
import type { Paint } from "./painter/tasks.ts";
import type { Source } from "./source.ts";

export interface Kind {
  category: Category;
  /** The usual extension of what the content is, such as "jpg", "heic", "mp4", "pdf" or "docx". "text" for any text. */
  format: string;
}

export interface Drawing {
  bytes: Uint8Array;
  /** Its media type. */
  type: string;
  /** Of a document. */
  pages?: number | undefined;
}

/** `picture` is the painters'. `media` is ffmpeg's. `office` is LibreOffice's and Chromium's. */
export type Lane = "picture" | "media" | "office";

export interface Attempt {
  source: Source;
  kind: Kind;
  options: PreviewOptions;
  /** Aborts when nobody wants the preview any more. */
  signal: AbortSignal;
  /** Runs a task in a painter process, once the lane `picture` has room. */
  paint: Paint;
  /** Runs `work` once the lane has room. */
  inLane<T>(lane: Lane, work: () => Promise<T>): Promise<T>;
  /**
   * A file made from this source by `make`, such as the PDF of an office file, which other pages and sizes share. It is
   * made once, counts towards the cache, and can be read until the attempt ends.
   */
  derived(extension: string, make: (file: string, signal: AbortSignal) => Promise<void>): Promise<Source>;
}

/** It throws Undrawable to pass to the next strategy. */
export type Strategy = (attempt: Attempt) => Promise<Drawing>;

/** Why a strategy has no picture. The message is a clause for the user, such as "it is encrypted". */
export class Undrawable extends Error {}

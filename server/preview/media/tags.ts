/** A painter's task: the pictures in the tags of a sound file. The file decides how much memory that takes. */
import { type IPicture, parseFromTokenizer } from "music-metadata";
import {
  AbstractRandomAccessTokenizer,
  EndOfStreamError,
  type INormalizedReadChunkOptions,
  type IRandomAccessFileInfo,
} from "strtok3";
import type { Source } from "../source.ts";
import { Undrawable } from "../strategy.ts";
import { Windows } from "./windows.ts";

/** An Ogg cover comes in pages of 64 KB. */
const maxFetches = 500;

class RangeTokenizer extends AbstractRandomAccessTokenizer {
  readonly fileInfo: IRandomAccessFileInfo;
  readonly #windows: Windows;

  constructor(source: Source, format: string) {
    super();
    // Without a name, a FLAC file that starts with an ID3 tag would be taken for MP3.
    this.fileInfo = { size: source.size, path: `sound.${format}` };
    this.#windows = new Windows(source, maxFetches);
  }

  protected async readAt(target: Uint8Array, options: INormalizedReadChunkOptions): Promise<number> {
    const bytes = await this.#windows.read(options.position, options.length);
    if (bytes.length < options.length && !options.mayBeLess) throw new EndOfStreamError();
    target.set(bytes);
    return bytes.length;
  }
}

function rankOf({ type = "", description = "" }: IPicture): number {
  return [/front/i, /^(other)? /i, /^/].findIndex((pattern) => pattern.test(`${type} ${description}`));
}

export async function findTaggedCover(input: {
  source: Source;
  format: string;
  maxBytes: number;
}): Promise<Uint8Array> {
  const tokenizer = new RangeTokenizer(input.source, input.format);
  const { common } = await parseFromTokenizer(tokenizer, { duration: false }).catch((cause: unknown) => {
    throw cause instanceof Undrawable ? cause : new Undrawable("its tags cannot be read", { cause });
  });
  // The format "-->" marks an address in place of a picture.
  const pictures = common.picture?.filter(({ format }) => format !== "-->") ?? [];
  const [cover] = pictures.sort((one, other) => rankOf(one) - rankOf(other));
  if (!cover) throw new Undrawable("it has no cover");
  if (cover.data.length > input.maxBytes) throw new Undrawable("its cover is too large");
  // A copy, or all that it is a view of would be sent to the server.
  return Uint8Array.from(cover.data);
}

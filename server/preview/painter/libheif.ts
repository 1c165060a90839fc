/** libheif as WebAssembly. Its JavaScript wrapper has no thumbnails, tiles or profiles, so this calls its C functions. */
import { createRequire } from "node:module";
import type { MainModule } from "libheif-js/libheif-wasm/libheif.js";
import { Undrawable } from "../strategy.ts";
import type { Size } from "./size.ts";

const heif: MainModule = createRequire(import.meta.url)("libheif-js/wasm-bundle.js");
const [rgb, interleavedRgb, interleavedRgba, interleavedChannel] = [1, 10, 11, 10];
const [unsupportedFeature, outOfMemory] = [4, 6];

export interface Pixels extends Size {
  channels: 3 | 4;
  data: Buffer;
}

const wordAt = (pointer: number, index = 0): number => heif.HEAPU32[pointer / 4 + index];
const heap = (): Uint8Array => heif.HEAPU8;

/** An open file. A handle is one of its pictures, and lasts as long as the file. */
export class HeifFile implements Disposable {
  readonly #stack = new DisposableStack();
  readonly #error = this.#allocate(12);
  readonly #result = this.#allocate(256);

  /** Answers the handle of the main picture. */
  open(bytes: Uint8Array): number {
    const copy = this.#allocate(bytes.length);
    heap().set(bytes, copy);
    const context = this.#stack.adopt(heif._heif_context_alloc(), heif._heif_context_free);
    heif._heif_context_set_max_decoding_threads(context, 0);
    this.#call(heif._heif_context_read_from_memory_without_copy, context, copy, bytes.length, 0);
    return this.#keep(this.#call(heif._heif_context_get_primary_image_handle, context, this.#result));
  }

  thumbnailsOf(handle: number): number[] {
    const count = heif._heif_image_handle_get_list_of_thumbnail_IDs(handle, this.#result, 16);
    const ids = Array.from({ length: count }, (_, index) => wordAt(this.#result, index));
    return ids.map((id) => this.#keep(this.#call(heif._heif_image_handle_get_thumbnail, handle, id, this.#result)));
  }

  /** Once it is upright. */
  sizeOf(handle: number): Size {
    return { width: heif._heif_image_handle_get_width(handle), height: heif._heif_image_handle_get_height(handle) };
  }

  profileOf(handle: number): Uint8Array | undefined {
    const length = heif._heif_image_handle_get_raw_color_profile_size(handle);
    if (length === 0) return undefined;
    const profile = this.#allocate(length);
    this.#call(heif._heif_image_handle_get_raw_color_profile, handle, profile);
    return heap().slice(profile, profile + length);
  }

  /** Upright. A grid is decoded a tile at a time, which takes less than half of the memory. */
  decode(handle: number): Pixels {
    const { width, height } = this.sizeOf(handle);
    const channels = heif._heif_image_handle_has_alpha_channel(handle) ? 4 : 3;
    const whole: Pixels = { width, height, channels, data: Buffer.alloc(width * height * channels) };
    const wanted = [handle, this.#result, rgb, channels === 4 ? interleavedRgba : interleavedRgb, 0];
    this.#call(heif._heif_image_handle_get_image_tiling, handle, 1, this.#result);
    // The fields of heif_image_tiling.
    const field = (index: number): number => wordAt(this.#result, index);
    const [columns, rows, tileWidth, tileHeight] = [field(1), field(2), field(3), field(4)];
    // The offsets tell on which side a turned grid overhangs. Their values are what shows of a tile, not what is cut.
    const top = field(7) > 0 ? rows * tileHeight - height : 0;
    const left = field(8) > 0 ? columns * tileWidth - width : 0;
    const isCropped = field(5) !== width || field(6) !== height;
    if (columns * rows <= 1 || isCropped || channels === 4) {
      paste(this.#call(heif._heif_decode_image, ...wanted), whole, 0, 0);
      return whole;
    }
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        const tile = this.#call(heif._heif_image_handle_decode_image_tile, ...wanted, column, row);
        paste(tile, whole, column * tileWidth - left, row * tileHeight - top);
      }
    }
    return whole;
  }

  /** For a function that answers a heif_error. Answers what it left in #result. */
  #call(action: (...values: number[]) => void, ...values: number[]): number {
    action(this.#error, ...values);
    const code = wordAt(this.#error);
    if (code === unsupportedFeature) throw new Undrawable("it is compressed in a way that Salvor does not read");
    if (code === outOfMemory) throw new Undrawable("it has too many pixels");
    if (code !== 0) throw new Undrawable("it is damaged or cut short");
    return wordAt(this.#result);
  }

  #keep(handle: number): number {
    return this.#stack.adopt(handle, heif._heif_image_handle_release);
  }

  #allocate(length: number): number {
    return this.#stack.adopt(heif._malloc(length), heif._free);
  }

  [Symbol.dispose](): void {
    this.#stack.dispose();
  }
}

/** Copies what falls inside `whole`, and releases `image`. */
function paste(image: number, { width, height, channels, data }: Pixels, left: number, top: number): void {
  using stack = new DisposableStack();
  stack.adopt(image, heif._heif_image_release);
  const strideAt = stack.adopt(heif._malloc(4), heif._free);
  const plane = heif._heif_image_get_plane_readonly2(image, interleavedChannel, strideAt);
  const from = Math.max(0, left);
  const to = Math.min(width, left + heif._heif_image_get_width(image, interleavedChannel));
  const bottom = Math.min(height, top + heif._heif_image_get_height(image, interleavedChannel));
  for (let y = Math.max(0, top); y < bottom && from < to; y++) {
    const start = plane + (y - top) * wordAt(strideAt) + (from - left) * channels;
    data.set(heap().subarray(start, start + (to - from) * channels), (y * width + from) * channels);
  }
}

/** The elements of Matroska and WebM (RFC 9559), as far as the duration and the cover. */
import type { Header, Span } from "./header.ts";
import type { Windows } from "./windows.ts";

const maxElements = 64;

const ids = {
  ...{ ebml: 0x1a45dfa3, segment: 0x18538067, cluster: 0x1f43b675 },
  ...{ seekHead: 0x114d9b74, seekId: 0x53ab, seekPosition: 0x53ac },
  ...{ info: 0x1549a966, timestampScale: 0x2ad7b1, duration: 0x4489 },
  ...{ attachments: 0x1941a469, fileName: 0x466e, fileType: 0x4660, fileData: 0x465c },
};

interface Element extends Span {
  id: number;
}

export function isMatroska(head: Buffer): boolean {
  return head.length >= 4 && head.readUInt32BE(0) === ids.ebml;
}

function numberOf(bytes: Uint8Array): number {
  return bytes.reduce((number, byte) => number * 256 + byte, 0);
}

/** An element of unknown size, as a live recording has, ends with its parent. */
async function elementAt(windows: Windows, at: number, parent: Span): Promise<Element | undefined> {
  const head = await windows.read(at, 12);
  const widthAt = (offset: number): number => Math.clz32(head[offset] ?? 0) - 23;
  const idWidth = widthAt(0);
  const width = widthAt(idWidth);
  if (idWidth > 4 || width > 8 || idWidth + width > head.length) return undefined;
  const mask = 0xff >> width;
  const size = Uint8Array.of(head.readUInt8(idWidth) & mask, ...head.subarray(idWidth + 1, idWidth + width));
  const isUnknown = size.every((byte, index) => byte === (index === 0 ? mask : 0xff));
  const start = at + idWidth + width;
  return { id: numberOf(head.subarray(0, idWidth)), start, end: isUnknown ? parent.end : start + numberOf(size) };
}

/** Up to the first cluster: what lies beyond the frames is found through the seek head. */
async function elementsIn(windows: Windows, parent: Span | undefined): Promise<Element[]> {
  const elements: Element[] = [];
  for (let at = parent?.start ?? 0; parent && at < parent.end && elements.length < maxElements; ) {
    const element = await elementAt(windows, at, parent);
    if (!element || element.id === ids.cluster) break;
    elements.push(element);
    at = element.end;
  }
  return elements;
}

function first(elements: Element[], wanted: number): Element | undefined {
  return elements.find(({ id }) => id === wanted);
}

async function valueIn(windows: Windows, elements: Element[], id: number): Promise<Buffer> {
  const element = first(elements, id);
  return element ? windows.read(element.start, Math.min(element.end - element.start, 255)) : Buffer.alloc(0);
}

/** The elements inside one part of the segment. A seek head may only point to a second one, at the end. */
async function partOf(windows: Windows, segment: Span, top: Element[], wanted: number): Promise<Element[]> {
  const seek = async (seekHead: Element | undefined, id: number): Promise<Element | undefined> => {
    for (const entry of await elementsIn(windows, seekHead)) {
      const fields = await elementsIn(windows, entry);
      if (numberOf(await valueIn(windows, fields, ids.seekId)) !== id) continue;
      const position = numberOf(await valueIn(windows, fields, ids.seekPosition));
      const found = await elementAt(windows, segment.start + position, segment);
      return found?.id === id ? found : undefined;
    }
    return undefined;
  };
  const seekHead = first(top, ids.seekHead);
  const part =
    first(top, wanted) ?? (await seek(seekHead, wanted)) ?? (await seek(await seek(seekHead, ids.seekHead), wanted));
  return elementsIn(windows, part);
}

async function secondsOf(windows: Windows, info: Element[]): Promise<number | undefined> {
  const duration = await valueIn(windows, info, ids.duration);
  if (duration.length === 0) return undefined;
  const nanoseconds = numberOf(await valueIn(windows, info, ids.timestampScale)) || 1e6;
  return ((duration.length === 4 ? duration.readFloatBE() : duration.readDoubleBE()) * nanoseconds) / 1e9;
}

async function coversOf(windows: Windows, attachments: Element[]): Promise<Span[]> {
  const pictures: (Span & { rank: number })[] = [];
  for (const attachment of attachments) {
    const fields = await elementsIn(windows, attachment);
    const data = first(fields, ids.fileData);
    if (!data || !String(await valueIn(windows, fields, ids.fileType)).startsWith("image/")) continue;
    const name = String(await valueIn(windows, fields, ids.fileName));
    const rank = [/^cover\./i, /^cover/i, /cover|front/i, /^/].findIndex((pattern) => pattern.test(name));
    pictures.push({ start: data.start, end: data.end, rank });
  }
  return pictures.sort((one, other) => one.rank - other.rank);
}

export async function readMatroska(windows: Windows, size: number): Promise<Header | undefined> {
  const segment = first(await elementsIn(windows, { start: 0, end: size }), ids.segment);
  if (!segment) return undefined;
  const top = await elementsIn(windows, segment);
  return {
    seconds: await secondsOf(windows, await partOf(windows, segment, top, ids.info)),
    covers: await coversOf(windows, await partOf(windows, segment, top, ids.attachments)),
    isCutShort: segment.end > size,
    isEncrypted: false,
  };
}

import { Random } from "./random.ts";

const sampleRate = 16_000;
const pentatonic = [0, 2, 4, 7, 9, 12, 14, 16] as const;

export interface Tags {
  artist: string;
  album: string;
  title: string;
  track: number;
  year: number;
  /** A JPEG. */
  cover: Buffer;
}

/** Adds a plucked string (Karplus-Strong): a burst of noise that echoes, a little softer and duller each time. */
function pluck(samples: Float32Array, random: Random, start: number, hertz: number): void {
  const string = Float32Array.from({ length: Math.round(sampleRate / hertz) }, () => random.between(-0.25, 0.25));
  const end = Math.min(samples.length, start + sampleRate);
  let previous = 0;
  for (let at = start, place = 0; at < end; at++, place = place + 1 === string.length ? 0 : place + 1) {
    const current = string[place] ?? 0;
    const value = 0.496 * (current + previous);
    previous = current;
    string[place] = value;
    samples[at] = (samples[at] ?? 0) + (value * (end - at)) / sampleRate;
  }
}

/** A few bars of melody over a bass note, as 16-bit samples. */
function play(random: Random): Buffer {
  const beat = Math.round(sampleRate * random.between(0.22, 0.32));
  const beats = random.pick([16, 20, 24]);
  const root = random.pick([196, 220, 247, 262]);
  const samples = new Float32Array(beat * beats + sampleRate);
  for (let index = 0; index < beats; index++) {
    pluck(samples, random, index * beat, root * 2 ** (random.pick(pentatonic) / 12));
    if (index % 4 === 0) pluck(samples, random, index * beat, root * random.pick([0.5, 0.75]));
  }
  const sound = new DataView(new ArrayBuffer(samples.length * 2));
  for (let at = 0; at < samples.length; at++) {
    sound.setInt16(at * 2, Math.max(-1, Math.min(1, samples[at] ?? 0)) * 32_767, true);
  }
  return Buffer.from(sound.buffer);
}

/** A RIFF chunk: its name, its length, and its body padded to an even length. */
function chunk(name: string, ...parts: Buffer[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const header = Buffer.alloc(8, name);
  header.writeUInt32LE(length, 4);
  return Buffer.concat([header, ...parts, Buffer.alloc(length % 2)]);
}

function monoFormat(): Buffer {
  const format = Buffer.alloc(16);
  format.writeUInt16LE(1, 0); // PCM
  format.writeUInt16LE(1, 2); // channels
  format.writeUInt32LE(sampleRate, 4);
  format.writeUInt32LE(sampleRate * 2, 8); // bytes a second
  format.writeUInt16LE(2, 12); // bytes a sample
  format.writeUInt16LE(16, 14); // bits a sample
  return format;
}

/** An ID3v2.3 tag that holds only a front cover. RIFF's own tags have no place for a picture. */
function coverTag(jpeg: Buffer): Buffer {
  // Latin-1, the media type, 3 for "front cover", and an empty description.
  const picture = Buffer.concat([Buffer.from("\0image/jpeg\0\x03\0"), jpeg]);
  const frame = Buffer.alloc(10);
  frame.write("APIC");
  frame.writeUInt32BE(picture.length, 4);
  const length = frame.length + picture.length;
  const sevenBitsEach = [21, 14, 7, 0].map((shift) => (length >> shift) & 0x7f);
  return Buffer.concat([Buffer.from("ID3\x03\0\0"), Buffer.from(sevenBitsEach), frame, picture]);
}

/** A tune of a few seconds, as a tagged WAV file. Each title gives another. */
export function song({ artist, album, title, track, year, cover }: Tags): Buffer {
  const tags = Object.entries({ IART: artist, IPRD: album, INAM: title, IPRT: track, ICRD: year });
  return chunk(
    "RIFF",
    Buffer.from("WAVE"),
    chunk("fmt ", monoFormat()),
    chunk("LIST", Buffer.from("INFO"), ...tags.map(([name, value]) => chunk(name, Buffer.from(`${value}\0`)))),
    chunk("id3 ", coverTag(cover)),
    chunk("data", play(new Random(title))),
  );
}

/** A painter task: what an office file tells without LibreOffice. */
import CFB from "cfb";
import type { PreviewOptions } from "../../../contract/preview.ts";
import { finishPicture } from "../painter/finish.ts";
import { readRange, readWhole, type Source } from "../source.ts";
import type { Drawing } from "../strategy.ts";
import { openZip } from "./zip-part.ts";

const compoundSignature = "d0cf11e0a1b11ae1";
/** The library reads a compound file whole. */
const maxCompoundBytes = 32e6;
const thumbnailName = /^(docProps\/thumbnail\.(jpe?g|png|gif|tiff?)|Thumbnails\/thumbnail\.png)$/i;

/** FilePass follows the first record of a workbook, or the WriteProtect after it. */
function hasFilePass(workbook: Buffer): boolean {
  for (let at = 0, count = 0; count < 3 && at + 4 <= workbook.length; count++) {
    if (workbook.readUInt16LE(at) === 0x2f) return true;
    at += 4 + workbook.readUInt16LE(at + 2);
  }
  return false;
}

/** By the name of a stream, whether its start shows encryption. An encrypted docx, xlsx or pptx is a compound file too. */
const encryptionSigns: Record<string, (start: Buffer) => boolean> = {
  EncryptedPackage: () => true,
  WordDocument: (start) => (start.readUInt16LE(10) & 0x100) !== 0,
  Workbook: hasFilePass,
  "Current User": (start) => start.readUInt32LE(12) === 0xf3d1c4df,
};

async function isEncryptedCompound(source: Source): Promise<boolean> {
  const container = CFB.read(await readWhole(source, maxCompoundBytes), { type: "buffer" });
  return Object.entries(encryptionSigns).some(([name, shows]) => {
    const stream = CFB.find(container, `/${name}`);
    return stream !== null && shows(Buffer.from(stream.content.slice(0, 256)));
  });
}

export interface Findings {
  isEncrypted: boolean;
  thumbnail?: Drawing | undefined;
}

/** What is damaged tells nothing. */
export async function inspectOffice({
  source,
  options,
}: {
  source: Source;
  options: PreviewOptions;
}): Promise<Findings> {
  const nothing = (): undefined => undefined;
  if ((await readRange(source, 0, 8)).toString("hex") === compoundSignature) {
    return { isEncrypted: await isEncryptedCompound(source).catch(() => false) };
  }
  const readPart = await openZip(source);
  const manifest = await readPart?.(/^META-INF\/manifest\.xml$/).catch(nothing);
  if (manifest?.includes(":encryption-data")) return { isEncrypted: true };
  const picture = await readPart?.(thumbnailName).catch(nothing);
  return {
    isEncrypted: false,
    thumbnail: picture && (await finishPicture({ picture, options, isPage: true }).catch(nothing)),
  };
}

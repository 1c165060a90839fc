/** Small files whose middle has a known colour. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { scratch, sh, writeTree } from "../../../server/storage/testing/scratch.ts";

export const photo = (background: string) =>
  sharp({ create: { width: 640, height: 480, channels: 3, background } })
    .jpeg()
    .toBuffer();

function made(name: string, script: string, files: Record<string, string | Buffer> = {}) {
  const folder = writeTree(scratch(), files);
  sh(folder, script);
  return readFileSync(join(folder, name));
}

export const heic = async (colour: string) => made("a.heic", "heif-enc a.jpg", { "a.jpg": await photo(colour) });

/** Red in its first second, where its thumbnail is taken, and blue after that, where its clip starts. */
export function film() {
  const scenes = "color=red:s=64x64:r=10:d=0.8[a];color=blue:s=64x64:r=10:d=2.2[b];[a][b]concat";
  return made("a.mp4", `ffmpeg -v error -filter_complex '${scenes}' -c:v mpeg4 -g 1 a.mp4`);
}

/** An OpenDocument presentation, with a slide of each colour. */
export function slides(colours: string[]) {
  const type = "application/vnd.oasis.opendocument.presentation";
  const space = (name: string) => `xmlns:${name}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`;
  const styles = colours.map(
    (colour, at) => `<style:style style:name="s${at}" style:family="drawing-page">
      <style:drawing-page-properties draw:fill="solid" draw:fill-color="${colour}"/></style:style>`,
  );
  const pages = colours.map((_, at) => `<draw:page draw:name="p${at}" draw:style-name="s${at}"/>`);
  return made("a.odp", "zip -qX0 a.odp mimetype content.xml META-INF/manifest.xml", {
    mimetype: type,
    "content.xml": `<office:document-content ${space("office")} ${space("style")} office:version="1.2"
      xmlns:draw="urn:oasis:names:tc:opendocument:xmlns:drawing:1.0">
      <office:automatic-styles>${styles.join("")}</office:automatic-styles>
      <office:body><office:presentation>${pages.join("")}</office:presentation></office:body>
      </office:document-content>`,
    "META-INF/manifest.xml": `<manifest:manifest ${space("manifest")} manifest:version="1.2">
      <manifest:file-entry manifest:full-path="/" manifest:media-type="${type}"/>
      <manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/></manifest:manifest>`,
  });
}

/** A PDF with a wide, low page of each colour, given as "1 0 0". Readers rebuild its missing cross-references. */
export function pdf(colours: string[]) {
  const pages = colours.flatMap((colour, at) => {
    const paint = `${colour} rg 0 0 400 150 re f`;
    return [
      `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 400 150] /Contents ${4 + 2 * at} 0 R >>`,
      `<< /Length ${paint.length} >>\nstream\n${paint}\nendstream`,
    ];
  });
  const kids = colours.map((_, at) => `${3 + 2 * at} 0 R`).join(" ");
  const tree = ["<< /Type /Catalog /Pages 2 0 R >>", `<< /Type /Pages /Kids [${kids}] /Count ${colours.length} >>`];
  const objects = [...tree, ...pages].map((object, at) => `${at + 1} 0 obj\n${object}\nendobj\n`);
  return `%PDF-1.4\n${objects.join("")}trailer\n<< /Root 1 0 R >>\n%%EOF\n`;
}

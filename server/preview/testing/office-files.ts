import { execFile, execFileSync } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { scratch, writeTree } from "../../storage/testing/scratch.ts";
import { writeProfile } from "../office/profile.ts";
import { requireTool } from "../tools.ts";

type Parts = Record<string, string | Buffer>;

function zipOf(extension: string, parts: Parts) {
  const file = join(scratch(), `sample.${extension}`);
  execFileSync("zip", ["-qX", "-nw", file, ...Object.keys(parts)], { cwd: writeTree(scratch(), parts) });
  return file;
}

const oasis = "urn:oasis:names:tc:opendocument:xmlns";
const namespaces = [
  ...["office", "text", "table", "style"].map((name) => `xmlns:${name}="${oasis}:${name}:1.0"`),
  `xmlns:draw="${oasis}:drawing:1.0" xmlns:fo="${oasis}:xsl-fo-compatible:1.0" xmlns:svg="${oasis}:svg-compatible:1.0"`,
  `xmlns:of="${oasis}:of:1.2" xmlns:xlink="http://www.w3.org/1999/xlink"`,
].join(" ");

const styles = `
  <style:style style:name="break" style:family="paragraph"><style:paragraph-properties fo:break-before="page"/></style:style>
  ${Object.entries({ blue: "#0000ff", green: "#00ff00" })
    .map(
      ([name, colour]) => `<style:style style:name="${name}" style:family="graphic">
        <style:graphic-properties draw:fill="solid" draw:fill-color="${colour}"/></style:style>`,
    )
    .join("")}`;

const bodies = { odt: "text", ods: "spreadsheet", odp: "presentation" };

export function openDocument(extension: keyof typeof bodies, body: string, parts: Parts = {}) {
  const kind = bodies[extension];
  const mimetype = `application/vnd.oasis.opendocument.${kind}`;
  return zipOf(extension, {
    mimetype,
    "META-INF/manifest.xml": `<manifest:manifest xmlns:manifest="${oasis}:manifest:1.0">
      <manifest:file-entry manifest:full-path="/" manifest:media-type="${mimetype}"/>
      <manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/></manifest:manifest>`,
    "content.xml": `<?xml version="1.0"?><office:document-content ${namespaces} office:version="1.2">
      <office:automatic-styles>${styles}</office:automatic-styles>
      <office:body><office:${kind}>${body}</office:${kind}></office:body></office:document-content>`,
    ...parts,
  });
}

/** It covers the middle of a page or a slide. */
export const box = (colour: "blue" | "green") =>
  `<draw:rect draw:style-name="${colour}" text:anchor-type="paragraph" svg:x="0cm" svg:y="0cm" svg:width="13cm" svg:height="15cm"/>`;

const openXml = "http://schemas.openxmlformats.org";
const relation = `${openXml}/officeDocument/2006/relationships`;

/** A Word file with some text, and pictures that are only linked. */
export function wordDocument(text: string, links: string[], parts: Parts = {}) {
  const relations = (list: string) =>
    `<Relationships xmlns="${openXml}/package/2006/relationships">${list}</Relationships>`;
  const size = 'cx="2000000" cy="2000000"';
  const picture = (_link: string, index: number) => `<w:r><w:drawing><wp:inline><wp:extent ${size}/>
    <wp:docPr id="${index + 1}" name="p${index}"/><a:graphic><a:graphicData uri="${openXml}/drawingml/2006/picture"><pic:pic>
    <pic:blipFill><a:blip r:link="link${index}"/></pic:blipFill><pic:spPr><a:xfrm><a:ext ${size}/></a:xfrm></pic:spPr>
    </pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>`;
  return zipOf("docx", {
    "[Content_Types].xml": `<Types xmlns="${openXml}/package/2006/content-types">
      <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
      <Override PartName="/word/document.xml" ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/></Types>`,
    "_rels/.rels": relations(`<Relationship Id="main" Type="${relation}/officeDocument" Target="word/document.xml"/>`),
    "word/_rels/document.xml.rels": relations(
      links
        .map(
          (link, index) =>
            `<Relationship Id="link${index}" Type="${relation}/image" Target="${link}" TargetMode="External"/>`,
        )
        .join(""),
    ),
    "word/document.xml": `<w:document xmlns:w="${openXml}/wordprocessingml/2006/main" xmlns:r="${relation}"
      xmlns:a="${openXml}/drawingml/2006/main" xmlns:pic="${openXml}/drawingml/2006/picture"
      xmlns:wp="${openXml}/drawingml/2006/wordprocessingDrawing">
      <w:body><w:p><w:r><w:t>${text}</w:t></w:r>${links.map(picture).join("")}</w:p></w:body></w:document>`,
    ...parts,
  });
}

/** As LibreOffice saves it. */
export async function savedAs(file: string, extension: string) {
  const [folder, command] = [scratch(), requireTool("libreoffice")];
  await writeProfile(folder, command);
  const args = [`-env:UserInstallation=file://${folder}`, "--headless", "--convert-to", extension, file];
  await promisify(execFile)(command, args, { cwd: folder });
  return join(folder, `sample.${extension}`);
}

/** An office file as a PDF. */
import { createHash } from "node:crypto";
import { constants } from "node:fs";
import { access, copyFile, lstat } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Sandbox, toolRules } from "../sandbox/sandbox.ts";
import { copyTo, type Source } from "../source.ts";
import { Undrawable } from "../strategy.ts";
import { requireTool } from "../tools.ts";
import { writeProfile } from "./profile.ts";

export const maxOfficeBytes = 100e6;

/** Unless it is told the format, LibreOffice shows a damaged file as text, or tries each of its hundred readers. */
const filters: Partial<Record<string, string>> = {
  doc: "MS Word 97",
  docx: "MS Word 2007 XML",
  rtf: "Rich Text Format",
  odt: "writer8",
  xls: "MS Excel 97",
  xlsx: "Calc MS Excel 2007 XML",
  ods: "calc8",
  ppt: "MS PowerPoint 97",
  pptx: "Impress MS PowerPoint 2007 XML",
  odp: "impress8",
  odg: "draw8",
};

/** Where LibreOffice listens for a second start with the same profile. It ignores TMPDIR, and cannot do without. */
async function socketOf(profile: string): Promise<string> {
  const digest = createHash("md5").update(profile, "utf16le").digest();
  const name = `OSL_PIPE_${process.getuid?.()}_SingleOfficeIPC_${[...digest].map((byte) => byte.toString(16)).join("")}`;
  return access("/tmp", constants.W_OK).then(
    () => join("/tmp", name),
    () => join("/var/tmp", name),
  );
}

export interface Conversion {
  source: Source;
  format: string;
  /** The file to write. */
  pdf: string;
  signal: AbortSignal;
}

export async function convertToPdf({ source, format, pdf, signal }: Conversion, rules = toolRules): Promise<void> {
  const command = requireTool("libreoffice");
  await using sandbox = await Sandbox.open(rules);
  const { folder } = sandbox;
  const document = join(folder, `document.${format.replace(/\W/g, "")}`);
  await copyTo(source, document, maxOfficeBytes, signal);
  await writeProfile(join(folder, "profile"), command);
  const profile = pathToFileURL(join(folder, "profile")).href;
  const filter = filters[format];
  const args = [
    ...[`-env:UserInstallation=${profile}`, "--headless", "--norestore", "--nolockcheck"],
    ...(filter ? [`--infilter=${filter}`] : []),
    ...["--convert-to", "pdf", "--outdir", folder, document],
  ];
  await sandbox.run({ name: "LibreOffice", command, args, socket: await socketOf(profile), signal });
  // It reports success whatever happened. And a symlink left here must not lead the server to another file.
  const result = join(folder, "document.pdf");
  const made = await lstat(result).catch(() => undefined);
  if (!made?.isFile() || made.size === 0) throw new Undrawable("LibreOffice cannot read it");
  await copyFile(result, pdf);
}

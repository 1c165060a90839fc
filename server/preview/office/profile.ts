/** A LibreOffice profile that looks used, so that a start neither fills it nor restarts, and that trusts no document. */
import { mkdir, readFile, realpath, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";

const settings: Record<string, Record<string, string | number | boolean>> = {
  "Setup/Office": { ooSetupInstCompleted: true },
  "Office.Common/Security/Scripting": {
    DisableMacrosExecution: true,
    MacroSecurityLevel: 3,
    BlockUntrustedRefererLinks: true,
    // From version 24.2: no embedded objects or DDE.
    DisableActiveContent: true,
  },
  // "Never" has another number in each.
  "Office.Writer/Content/Update": { Link: 0, Field: false, Chart: false },
  "Office.Calc/Content/Update": { Link: 1 },
  "Office.Calc/Formula/Load": { OOXMLRecalcMode: 1, ODFRecalcMode: 1 },
  "Office.Common/Misc": { UseLocking: false, UseOpenCL: false },
  "Office.Java/VirtualMachine": { Enable: false },
  "Office.Common/Filter/PDF/Export": { ReduceImageResolution: true, MaxImageResolution: 150, ExportBookmarks: false },
};

const items = Object.entries(settings).flatMap(([path, values]) =>
  Object.entries(values).map(
    ([name, value]) =>
      `<item oor:path="/org.openoffice.${path}"><prop oor:name="${name}" oor:op="fuse"><value>${value}</value></prop></item>`,
  ),
);

const registry = `<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
${items.join("\n")}
</oor:items>
`;

/** Each run gets its own, so that nothing passes from one document to the next. */
export async function writeProfile(folder: string, command: string): Promise<void> {
  const extensions = join(folder, "user", "extensions");
  await mkdir(extensions, { recursive: true });
  await writeFile(join(folder, "user", "registrymodifications.xcu"), registry);
  // LibreOffice starts twice unless the profile names its build.
  const version = await readFile(join(dirname(await realpath(command)), "versionrc"), "utf8").catch(() => "");
  await writeFile(join(extensions, "buildid"), `${/^buildid=(.*)$/m.exec(version)?.[1] ?? ""}\n`);
}

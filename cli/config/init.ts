import { writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { stringify } from "yaml";
import { codeOf, SalvorError } from "../../contract/errors.ts";
import { displayName, nameToBytes } from "../../contract/names.ts";
import { reasonOf } from "../../server/storage/system/reasons.ts";
import { print } from "../files/terminal.ts";

interface Folders {
  original?: string;
  restored?: string[];
  state?: string;
}

/** The setting where it is given, and otherwise an example that is commented out. */
function setting(key: string, given: string | string[] | undefined, example: string | string[]): string {
  const value = Array.isArray(given) ? given.map((folder) => resolve(folder)) : given && resolve(given);
  const text = stringify({ [key]: value || example }, { lineWidth: 0 }).trimEnd();
  return value ? text : text.replace(/^/gm, "#");
}

function template({ original, restored, state }: Folders): string {
  return `# Salvor's settings. To use one, remove the # in front of it.
# Relative paths start at this file's folder. Flags and SALVOR_* variables win over the file.

# The folder that the application uses, and folders that hold backups of it, newest first.
${setting("original", original, "/srv/music")}
${setting("restored", restored, ["/mnt/music-2025-05-28-09-20-09"])}

# Users, shares, settings and the audit log. Without it, they end with the process.
${setting("state", state, "/var/lib/salvor")}

host: 127.0.0.1
port: 8080
#basePath: /salvor

# How long a job can be undone.
retention: 7d

#tls:
#  certificate: /etc/salvor/fullchain.pem
#  key: /etc/salvor/key.pem

#objectStores:
#  - name: archive
#    endpoint: https://s3.example.com
#    bucket: archive
#    accessKeyEnv: ARCHIVE_ACCESS_KEY
#    secretKeyEnv: ARCHIVE_SECRET_KEY

# The only hosts that webhooks, connections and imports may reach.
#outbound:
#  allow: [s3.example.com, "*.example.org", 10.0.0.0/8]

# First values for the settings page.
#settings:
#  concurrentTransfers: 4
#  proxy: http://proxy.example.com:3128`;
}

export async function initConfig(file: string, folders: Folders): Promise<void> {
  const text = template(folders);
  if (file === "-") {
    await print([text]);
    return;
  }
  try {
    // It may come to hold keys.
    await writeFile(Buffer.from(nameToBytes(file)), `${text}\n`, { flag: "wx", mode: 0o600 });
  } catch (error) {
    const why =
      codeOf(error) === "EEXIST"
        ? "exists already. Edit it, or name another file"
        : `cannot be written: ${reasonOf(error)}`;
    throw new SalvorError("BadRequest", `${displayName(file)} ${why}.`, { cause: error });
  }
  await print([
    `Wrote ${displayName(file)}. Edit it, then run "salvor config check" and "salvor serve --config" on it.`,
  ]);
}

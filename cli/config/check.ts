import type { Config } from "../../contract/config.ts";
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { counted } from "../../contract/units.ts";
import { checkRules } from "../../server/access/access.ts";
import { readKeyPair } from "../../server/http/certificate.ts";
import { isPostgresUrl } from "../../server/records/open.ts";
import { openLocations } from "../../server/storage/locations.ts";
import { openRoot } from "../../server/storage/volume/root.ts";
import { loadConfigFile } from "../config-file.ts";
import { exitStatus } from "../exit-status.ts";
import { print, warn } from "../files/terminal.ts";
import { checkStateIsApart } from "../state-folder.ts";

type Key = (string | number)[];

function foldersOf({ original, restored, volumes, databases }: Config): [Key, string][] {
  const named: [Key, string | undefined][] = [[["original"], original]];
  for (const [index, folder] of restored.entries()) named.push([["restored", index], folder]);
  for (const [index, volume] of volumes.entries()) {
    named.push([["volumes", index, "original"], volume.original]);
    for (const [at, { path }] of volume.restored.entries())
      named.push([["volumes", index, "restored", at, "path"], path]);
  }
  for (const [index, { restored: clone }] of databases.entries()) {
    if (!isPostgresUrl(clone)) named.push([["databases", index, "restored"], clone]);
  }
  return named.flatMap(([key, folder]) => (folder === undefined ? [] : [[key, folder]]));
}

/** What `serve` would refuse, found without listening, connecting or writing. */
export async function checkConfig(file: string): Promise<void> {
  const { config, placeOf } = await loadConfigFile(file);
  const problems: string[] = [];
  const attempt = async (key: Key, check: () => Promise<unknown>): Promise<void> => {
    await check().catch((error: unknown) => {
      if (!(error instanceof SalvorError)) throw error;
      problems.push(`${placeOf(key)}: ${error.message}`);
    });
  };

  const { tls, objectStores } = config;
  const folders = foldersOf(config);
  for (const [key, folder] of folders) await attempt(key, async () => (await openRoot(folder))[Symbol.asyncDispose]());
  if (problems.length === 0) {
    const key = [config.volumes.length > 0 ? "volumes" : "restored"];
    await attempt(key, async () => (await openLocations(config))[Symbol.asyncDispose]());
    await attempt(["state"], () => checkStateIsApart(config));
  }
  await attempt(["access"], async () => checkRules(config));
  if (tls) await attempt(["tls"], () => readKeyPair(tls));

  for (const problem of problems) warn(problem);
  if (problems.length > 0) {
    process.exitCode = exitStatus.trouble;
    return;
  }
  const served = `${counted(folders.length, "folder")} and ${counted(objectStores.length, "connection")}`;
  const advice =
    folders.length + objectStores.length + config.databases.length === 0
      ? " Add some, or give `serve` --original and --restored."
      : "";
  await print([`${displayName(file)} is valid. It names ${served}.${advice}`]);
}

import { delimiter } from "node:path";
import { z } from "zod";
import { Config } from "../contract/config.ts";
import { SalvorError } from "../contract/errors.ts";
import { describeIssue } from "../contract/issues.ts";
import { displayName } from "../contract/names.ts";
import { flagOf, settings, variableOf } from "../contract/settings.ts";
import { readConfigFile } from "./config-file.ts";
import type { ServerFlags } from "./server-flags.ts";

/** A setting as it was typed, and where. */
interface Given {
  source: string;
  typed: unknown;
}

export function lookUp(key: string, flags: ServerFlags, environment: NodeJS.ProcessEnv): Given | undefined {
  if (flags[key] !== undefined) return { source: flagOf(key), typed: flags[key] };
  const typed = environment[variableOf(key)];
  // Beside a Service named salvor, Kubernetes sets SALVOR_PORT=tcp://ADDRESS in every pod. So too for salvor-s3.
  if (!typed || (/port$/i.test(key) && typed.startsWith("tcp://"))) return undefined;
  return { source: variableOf(key), typed };
}

/** Text that does not convert stays text, for the schema to refuse. */
function convert(key: string, typed: unknown): unknown {
  if (typeof typed !== "string") return typed;
  if (key === "port" || key === "s3Port") return /^\d+$/.test(typed) ? Number(typed) : typed;
  if (key === "readOnly") return z.stringbool().safeParse(typed).data ?? typed;
  return key === "restored" ? typed.split(delimiter) : typed;
}

/** The settings of a server: a flag wins over a variable, which wins over the config file. */
export async function resolveConfig(flags: ServerFlags, environment: NodeJS.ProcessEnv): Promise<Config> {
  const file = lookUp("config", flags, environment);
  let config = file ? await readConfigFile(String(file.typed)) : Config.parse({});
  for (const key of Object.keys(settings)) {
    const given = lookUp(key, flags, environment);
    if (!given) continue;
    const result = Config.safeParse({ ...config, [key]: convert(key, given.typed) });
    if (!result.success) {
      const reason = result.error.issues.map(describeIssue)[0];
      throw new SalvorError(
        "BadRequest",
        `${given.source} cannot be "${displayName(String(given.typed))}": ${reason}.`,
      );
    }
    config = result.data;
  }
  return config;
}

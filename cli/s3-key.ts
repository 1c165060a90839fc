import type { Config } from "../contract/config.ts";
import { SalvorError } from "../contract/errors.ts";
import { accessKeyVariable, secretKeyVariable } from "../contract/s3.ts";
import type { KeyPair } from "../server/access/s3-keys.ts";

/** Admin's key for the S3 protocol. */
export function s3KeyIn(environment: NodeJS.ProcessEnv, { s3Port, access }: Config): KeyPair | undefined {
  const { [accessKeyVariable]: accessKey, [secretKeyVariable]: secretKey } = environment;
  if (s3Port === undefined || (!accessKey && !secretKey)) return undefined;
  const refuse = (message: string): SalvorError => new SalvorError("BadRequest", message);
  if (!accessKey || !secretKey) throw refuse(`Set both ${accessKeyVariable} and ${secretKeyVariable}, or neither.`);
  if (/[^!-~]|,/.test(accessKey)) {
    throw refuse(`${accessKeyVariable} holds a space, a comma or a character outside ASCII. Choose another.`);
  }
  if (access.mode === "password" || access.allowPasswords) return { accessKey, secretKey };
  const why = `is admin's key, and the mode ${access.mode} has no such user`;
  throw refuse(`${accessKeyVariable} ${why}. Unset it, or set access.allowPasswords.`);
}

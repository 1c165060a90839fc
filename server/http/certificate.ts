import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { codeOf, SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";

export interface TlsFiles {
  certificate: string;
  key: string;
}

export interface KeyPair {
  cert: string;
  key: string;
}

async function readPem<T>(file: string, what: string, parse: (pem: string) => T): Promise<[string, T]> {
  const refuse = (why: string, cause: unknown): SalvorError =>
    new SalvorError("BadRequest", `The TLS ${what} ${displayName(file)} ${why}.`, { cause });
  const pem = await readFile(file, "utf8").catch((error: unknown) => {
    throw refuse(`cannot be read (${codeOf(error)}). Check its path and permissions`, error);
  });
  try {
    return [pem, parse(pem)];
  } catch (error) {
    throw refuse(`holds no usable ${what}. Give one in PEM format, without a passphrase`, error);
  }
}

export async function readKeyPair(files: TlsFiles): Promise<KeyPair> {
  const [cert, certificate] = await readPem(files.certificate, "certificate", (pem) => new X509Certificate(pem));
  const [key, privateKey] = await readPem(files.key, "key", (pem) => createPrivateKey(pem));
  if (certificate.checkPrivateKey(privateKey)) return { cert, key };
  const message = `The TLS key ${displayName(files.key)} does not belong to ${displayName(files.certificate)}. Give the key that the certificate was made for.`;
  throw new SalvorError("BadRequest", message);
}

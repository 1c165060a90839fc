import { hash, randomBytes } from "node:crypto";

export function newSecret(bytes = 32): string {
  return randomBytes(bytes).toString("base64url");
}

/** Only this is stored of a token, so a copy of the database signs nobody in. */
export function digestOf(secret: string): string {
  return hash("sha256", secret);
}

/** For a row that people name in addresses and logs. It opens nothing. */
export function newId(): string {
  return randomBytes(8).toString("hex");
}

import { randomBytes, randomInt, scrypt, timingSafeEqual } from "node:crypto";

// 16 MB for each check, so that a few at once fit a small pod. The parallel rounds make up for it in time.
const cost = { N: 2 ** 14, r: 8, p: 5 };
const scheme = "scrypt-14-8-5";

/** No 0, 1, i, l or o, which people misread. */
const alphabet = "23456789abcdefghjkmnpqrstuvwxyz";

function derive(password: string, salt: string): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize(), salt, 32, cost, (error, key) => (error ? reject(error) : resolve(key)));
  });
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString("hex");
  return [scheme, salt, (await derive(password, salt)).toString("hex")].join(":");
}

/** Takes the same time whatever the password, and with no hash too, so that timing tells no user's name. */
export async function verifyPassword(password: string, hash: string | undefined): Promise<boolean> {
  const [, salt = "", key = ""] = hash?.split(":") ?? [];
  const expected = Buffer.from(key, "hex");
  const actual = await derive(password, salt);
  return expected.length === actual.length && timingSafeEqual(expected, actual);
}

/** 99 bits, in four groups of five characters. */
export function generatePassword(): string {
  const group = (): string => Array.from({ length: 5 }, () => alphabet[randomInt(alphabet.length)]).join("");
  return Array.from({ length: 4 }, group).join("-");
}

import { z } from "zod";
import { SalvorError } from "./errors.ts";

const hostRule = "expected a name (example.com, *.example.com), an address or a range (10.0.0.0/8), with no port";
/** zod alone takes a prefix length such as 3.2. */
const Address = z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6().regex(/\/\d+$/)]);
/** A last label that is a number would make the name an IPv4 address, in some other spelling. */
const namePattern = /^(?!(.*\.)?(\d+|0x[\da-f]*)\.?$)(\*\.)?[\w-]+(\.[\w-]+)*\.?$/i;

/** Names some hosts. */
export const HostPattern = z
  .string(hostRule)
  .trim()
  .refine((text) => namePattern.test(text) || Address.safeParse(text).success, hostRule);

export const WebAddress = z
  .url({ protocol: /^https?$/, error: "expected an address that starts with http:// or https://" })
  .max(2048, "expected at most 2048 characters");

function wholeNumber(least: number, most: number): z.ZodInt {
  const rule = `expected a whole number from ${least} to ${most}`;
  return z.int(rule).min(least, rule).max(most, rule);
}

/** What an admin can change while the server runs. */
export const Preferences = z.strictObject({
  concurrentTransfers: wholeNumber(1, 32).describe("How many files are uploaded or copied to a bucket at once."),
  pageSize: wholeNumber(10, 10_000).describe("How many entries of a folder are loaded at a time."),
  maxUploadBytes: wholeNumber(1, Number.MAX_SAFE_INTEGER).describe("The largest file that can be uploaded."),
  proxy: WebAddress.nullable().describe("The HTTP proxy for buckets, webhooks and imports."),
  noProxy: z.array(HostPattern).max(200).describe("Hosts that are reached without the proxy."),
  publicPrefixes: z
    .array(z.string().regex(/^[a-z0-9][a-z0-9.-]*\/.{0,1024}$/s, "expected BUCKET/PREFIX, such as original/public/"))
    .max(100)
    .describe("Objects that anyone may read over S3 without a key, each as `BUCKET/PREFIX`."),
  allowPublicAcls: z.boolean().describe("Whether the owner of a created bucket may open it to others with an ACL."),
});
export type Preferences = z.infer<typeof Preferences>;

export const defaultPreferences: Preferences = {
  concurrentTransfers: 4,
  pageSize: 1000,
  maxUploadBytes: 20_000_000_000,
  proxy: null,
  noProxy: [],
  publicPrefixes: [],
  allowPublicAcls: false,
};

export const PreferencesChange = Preferences.partial();
export type PreferencesChange = z.infer<typeof PreferencesChange>;

/** Only admins are told the proxy and what is public, and nobody the proxy's password. */
export const ShownPreferences = Preferences.partial({
  proxy: true,
  noProxy: true,
  publicPrefixes: true,
  allowPublicAcls: true,
});
export type ShownPreferences = z.infer<typeof ShownPreferences>;

export const hiddenSecret = "********";

/** An address that can be shown: `hiddenSecret` stands for its password. */
export function withoutPassword(address: string): string {
  const url = URL.parse(address);
  if (!url?.password) return address;
  url.password = hiddenSecret;
  return url.href;
}

/** The reverse, for a form that sends back what it was shown. A stored password never moves to another address. */
export function withKnownPassword(typed: string, known: string | null): string {
  if (URL.parse(typed)?.password !== hiddenSecret) return typed;
  if (known && withoutPassword(known) === withoutPassword(typed)) return known;
  throw new SalvorError("BadRequest", `The address has changed. Type its password in place of ${hiddenSecret}.`);
}

/** The policy of a browser's POST form: what its signer allows the form to hold. */
import { z } from "zod";
import { displayName } from "../../../contract/names.ts";
import { S3Error } from "../../objects/errors.ts";
import type { Claim } from "./claim.ts";
import * as v2 from "./v2.ts";
import * as v4 from "./v4.ts";

const Size = z.union([z.int().min(0), z.string().regex(/^\d+$/).transform(Number)]);
const Text = z.union([z.string(), z.number().transform(String)]);
const word = <Word extends string>(...words: Word[]): z.ZodType<Word> => z.string().toLowerCase().pipe(z.enum(words));

const Policy = z.object({
  expiration: z.iso.datetime({ offset: true }),
  conditions: z.array(
    z.union([
      z.tuple([word("content-length-range"), Size, Size]),
      z.tuple([word("eq", "starts-with"), z.string().startsWith("$"), Text]),
      z.record(z.string(), Text).refine((pairs) => Object.keys(pairs).length > 0),
    ]),
  ),
});

const needsNoCondition = /^(policy|signature|x-amz-signature|awsaccesskeyid|x-ignore-.*|x-amz-checksum-.*)$/;

export interface SizeRange {
  least: number;
  most: number;
}

/** Undefined for a form that nobody signed. */
export function claimOfForm(fields: Map<string, string>): Claim | undefined {
  const [policy, accessKey, credential] = ["policy", "awsaccesskeyid", "x-amz-credential"].map((name) =>
    fields.get(name),
  );
  const signature = fields.get(accessKey === undefined ? "x-amz-signature" : "signature");
  if ([accessKey, credential, signature].every((field) => field === undefined)) return undefined;
  if (policy === undefined || signature === undefined) {
    throw new S3Error("InvalidArgument", "A signed form needs both a policy and a signature.");
  }
  return accessKey === undefined
    ? v4.claimInForm(credential, policy, signature)
    : v2.claimInForm(accessKey, policy, signature);
}

function readPolicy(base64: string): z.infer<typeof Policy> {
  try {
    return Policy.parse(JSON.parse(Buffer.from(base64, "base64").toString()));
  } catch {
    const message = 'The policy must be JSON in base64, with an ISO time as "expiration" and a list of "conditions".';
    throw new S3Error("InvalidPolicyDocument", message);
  }
}

/** Throws unless the fields meet the form's policy. Answers the sizes that it allows. */
export function enforcePolicy(fields: Map<string, string>): SizeRange {
  const range = { least: 0, most: Infinity };
  const given = fields.get("policy");
  if (given === undefined) return range;
  const { expiration, conditions } = readPolicy(given);
  const refuse = (why: string): S3Error => new S3Error("AccessDenied", `Invalid according to Policy: ${why}.`);
  if (Date.parse(expiration) < Date.now()) throw refuse("it has expired");
  const covered = new Set<string>();
  const check = (how: string, field: string, wanted: string): void => {
    const value = fields.get(field.toLowerCase()) ?? "";
    covered.add(field.toLowerCase());
    // Browsers take the last of several types.
    const values = field.toLowerCase() === "content-type" ? value.split(",").map((one) => one.trim()) : [value];
    if (how === "eq" ? value === wanted : values.every((one) => one.startsWith(wanted))) return;
    throw refuse(`${displayName(field)} must ${how === "eq" ? "be" : "start with"} "${displayName(wanted)}"`);
  };
  for (const condition of conditions) {
    if (!Array.isArray(condition)) for (const [field, wanted] of Object.entries(condition)) check("eq", field, wanted);
    else if (condition[0] !== "content-length-range") check(condition[0], condition[1].slice(1), condition[2]);
    else [range.least, range.most] = [Math.max(range.least, condition[1]), Math.min(range.most, condition[2])];
  }
  const extra = [...fields.keys()].find((name) => !covered.has(name) && !needsNoCondition.test(name));
  if (extra !== undefined) throw refuse(`it has no condition for the field "${displayName(extra)}"`);
  return range;
}

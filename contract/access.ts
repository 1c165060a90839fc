import { z } from "zod";
import { PathInput } from "./path.ts";
import { minPasswordLength, type Role as RoleName, roles } from "./role.ts";

export const Role = z
  .enum(roles)
  .describe("A viewer reads. A restorer also restores. An editor also changes files. An admin also runs Salvor.");
export type Role = RoleName;

export const Username = z
  .string()
  .regex(/^(?!\.\.?$)(?! )[^\p{C}\p{Zl}\p{Zp}]{1,100}(?<! )$/u, "expected 1 to 100 visible characters");

export const NewPassword = z
  .string()
  .min(minPasswordLength, `expected at least ${minPasswordLength} characters`)
  .max(1024);

export const SignInMode = z.enum(["password", "oidc", "proxy"]);
export type SignInMode = z.infer<typeof SignInMode>;

export const Limit = z.object({ location: z.string(), path: z.string() });
export type Limit = z.infer<typeof Limit>;

const limitsMeaning =
  "The folders that the user may reach. One in an original holds for its restore points. Null: all.";
const LimitsInput = z
  .array(z.object({ location: z.string().min(1).max(256), path: PathInput.default("") }))
  .max(100)
  .nullable()
  .describe(limitsMeaning);

export const User = z.object({
  username: z.string(),
  role: Role,
  limits: z.array(Limit).nullable().describe(limitsMeaning),
  source: SignInMode.describe("How the user signs in."),
  roleIsManaged: z.boolean().describe("The role comes from the provider's groups or the config, at each sign-in."),
});
export type User = z.infer<typeof User>;

export const UserList = z.object({ users: z.array(User) });
export type UserList = z.infer<typeof UserList>;

export const NewUser = z.strictObject({
  username: Username,
  role: Role,
  limits: LimitsInput.default(null),
  password: NewPassword.optional().describe("Left out: the user signs in through the provider or the proxy."),
});
export type NewUser = z.infer<typeof NewUser>;

export const UserChange = z.strictObject({
  role: Role.optional(),
  limits: LimitsInput.optional(),
  password: NewPassword.optional().describe("Also ends the user's sessions and deletes their API tokens and S3 keys."),
});
export type UserChange = z.infer<typeof UserChange>;

export const UserParams = z.object({ username: z.string() });

export const ApiToken = z.object({
  id: z.string(),
  name: z.string(),
  username: z.string(),
  role: Role.describe("The most that it may do. It never does more than its user may."),
  created: z.string(),
  expires: z.string().nullable(),
  lastUsed: z.string().nullable().describe("To the minute."),
});
export type ApiToken = z.infer<typeof ApiToken>;

export const TokenList = z.object({ tokens: z.array(ApiToken) });
export type TokenList = z.infer<typeof TokenList>;

export const Expiry = z.iso
  .datetime({ offset: true, error: "expected a time with its zone, such as 2030-01-31T12:00:00Z" })
  .refine((time) => Date.parse(time) > Date.now(), "expected a time in the future")
  .nullable()
  .describe("ISO 8601. Null: never.");

/** Who is there from the start. */
export const firstUser = "admin";

export const NewToken = z.strictObject({
  name: z.string().trim().min(1, "expected a name").max(100),
  role: Role.optional().describe("Left out: your own."),
  expires: Expiry.default(null),
});
export type NewToken = z.infer<typeof NewToken>;

export const IssuedToken = ApiToken.extend({
  token: z.string().describe("Send it as `Authorization: Bearer TOKEN`. It is shown only this once."),
});
export type IssuedToken = z.infer<typeof IssuedToken>;

export const IdParams = z.object({ id: z.string() });

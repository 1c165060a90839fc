import { z } from "zod";
import { NewPassword, Role, SignInMode, User } from "./access.ts";

export const LoginRequest = z.object({ username: z.string().max(256), password: z.string().max(1024) });
export type LoginRequest = z.infer<typeof LoginRequest>;

export const LoginResponse = z.object({
  token: z.string().describe("Send it as `Authorization: Bearer TOKEN`. It lasts 8 hours."),
});
export type LoginResponse = z.infer<typeof LoginResponse>;

export const Session = z.object({
  username: z.string(),
  role: Role,
  limits: User.shape.limits,
  source: SignInMode.describe("How the user signs in."),
});
export type Session = z.infer<typeof Session>;

export const SignInOptions = z.object({
  mode: SignInMode,
  passwords: z.boolean().describe("Whether a username and password are accepted."),
  provider: z.string().nullable().describe("What to call the OIDC provider."),
  signOutUrl: z.string().nullable().describe("Where the proxy signs people out."),
});
export type SignInOptions = z.infer<typeof SignInOptions>;

export const PasswordChange = z.strictObject({ current: z.string().max(1024), password: NewPassword });
export type PasswordChange = z.infer<typeof PasswordChange>;

export const OidcStartQuery = z.object({
  next: z
    .string()
    .max(2000)
    .default("")
    .describe("The page to come back to, with its query, relative to the UI's address. Left out: the first screen."),
});

/** Why a sign-in through the provider led back to the first screen without a session: its `?problem=`. */
export type SignInProblem = "unreachable" | "failed" | "refused";

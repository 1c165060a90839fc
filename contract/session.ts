import { z } from "zod";

export const LoginRequest = z.object({ username: z.string().max(256), password: z.string().max(1024) });
export type LoginRequest = z.infer<typeof LoginRequest>;

export const LoginResponse = z.object({
  token: z.string().describe("Send it as `Authorization: Bearer TOKEN`. It lasts 8 hours."),
});
export type LoginResponse = z.infer<typeof LoginResponse>;

export const Session = z.object({ username: z.string() });
export type Session = z.infer<typeof Session>;

/** `spec.access` of a FileBrowser. What is left out here takes its default in `access-config.ts`. */
import { z } from "zod";
import { Name, rules } from "./resource-rules.ts";
import { roles } from "./role.ts";

/** In the Secret of an OIDC client. */
export const oidcSecretKey = "clientSecret";

const Text = z.string().max(2048);
const Texts = z.array(Text).max(64);
const groupsOf = (role: string) => Texts.optional().describe(`Groups whose members are ${role}s.`);

const Oidc = z.object({
  issuer: Text.regex(/^https:[/][/]/).describe("The provider's issuer URL."),
  clientId: Text.describe("The client's id."),
  secretName: Name.optional().describe(`A Secret with the key ${oidcSecretKey}. Left out: a public client.`),
  name: Text.optional().describe('The sign-in button says "Sign in with" and this.'),
  scopes: Texts.optional().describe("What to ask for besides openid. Left out: profile and email."),
  usernameClaim: Text.optional().describe("The claim that names the user. Left out: preferred_username."),
  groupsClaim: Text.optional().describe("The claim that lists the groups. Left out: groups."),
  redirectUrl: Text.optional().describe("Left out: /api/v1/oidc/callback at the browser's address."),
});

const SignInProxy = z.object({
  podLabels: z
    .record(z.string(), z.string())
    .meta({ minProperties: 1 })
    .describe("The labels of the proxy's pods. A NetworkPolicy lets only those in."),
  namespace: Name.optional().describe("Where those pods run. Left out: the FileBrowser's namespace."),
  userHeader: Text.optional().describe("The header that names the user. Left out: X-Forwarded-User."),
  groupsHeader: Text.optional().describe("The header that lists the groups, with commas between them."),
  signOutUrl: Text.optional().describe("Where Sign out leads. Left out: there is no such button."),
});

export const Access = z
  .object({
    mode: z.enum(["Password", "OIDC", "Proxy"]).default("Password").describe("How people sign in."),
    readOnly: z.boolean().default(false).describe("Write to no original and no bucket: browse and download only."),
    trustedProxies: Texts.min(1)
      .optional()
      .describe("Addresses or ranges whose X-Forwarded-For, and user header, are believed. Replaces the chart's."),
    oidc: Oidc.optional().describe("For the mode OIDC."),
    proxy: SignInProxy.optional().describe("For the mode Proxy."),
    allowPasswords: z.boolean().optional().describe("Keep passwords working beside OIDC or Proxy."),
    admins: Texts.optional().describe("Users of the provider or the proxy who are always admins."),
    groups: z
      .object({
        admin: groupsOf("admin"),
        editor: groupsOf("editor"),
        restorer: groupsOf("restorer"),
        viewer: groupsOf("viewer"),
      })
      .optional()
      .describe("Which of their groups give which role. The highest wins."),
    defaultRole: z.enum(roles).optional().describe("The role of everyone else who signs in. Left out: none."),
  })
  .meta(
    rules(
      ["(self.mode == 'OIDC') == has(self.oidc)", "the mode OIDC and oidc go together"],
      ["(self.mode == 'Proxy') == has(self.proxy)", "the mode Proxy and proxy go together"],
      [
        "self.mode != 'Proxy' || has(self.trustedProxies)",
        "the mode Proxy needs trustedProxies: the proxy's addresses",
      ],
      [
        "self.mode != 'Password' || !(has(self.admins) || has(self.groups) || has(self.defaultRole))",
        "admins, groups and defaultRole are for the modes OIDC and Proxy",
      ],
    ),
  );
export type Access = z.infer<typeof Access>;

/** The keys of the config file that say who gets in, and from where. */
import { z } from "zod";
import { roles } from "./role.ts";

export const oidcSecretVariable = "SALVOR_OIDC_CLIENT_SECRET";

const loopbackUrl = /^http:\/\/(localhost|127(\.\d+){3}|\[::1\])(:\d+)?(\/|$)/;
const WebUrl = z.url({ protocol: /^https?$/, error: "expected an http or https address" });
const HeaderName = z.string().regex(/^[\w-]+$/, "expected the name of a header");
const groupsOf = (role: string) => z.array(z.string()).default([]).describe(`Groups whose members are ${role}s.`);

const OidcConfig = z.strictObject({
  issuer: WebUrl.refine(
    (url) => url.startsWith("https:") || loopbackUrl.test(url),
    "expected an https address",
  ).describe("The provider's issuer URL."),
  clientId: z.string().min(1).describe(`The client's id. Its secret, if it has one, is in ${oidcSecretVariable}.`),
  name: z.string().default("single sign-on").describe('The sign-in button says "Sign in with" and this.'),
  scopes: z.array(z.string()).default(["profile", "email"]).describe("What to ask for besides openid."),
  usernameClaim: z.string().default("preferred_username").describe("The claim that names the user."),
  groupsClaim: z.string().default("groups").describe("The claim that lists the groups. Dots lead into objects."),
  redirectUrl: WebUrl.optional().describe("Left out: api/v1/oidc/callback, at the address that the browser used."),
});
export type OidcConfig = z.output<typeof OidcConfig>;

const ProxyConfig = z.strictObject({
  userHeader: HeaderName.default("X-Forwarded-User").describe("The header that names the user."),
  groupsHeader: HeaderName.optional().describe("The header that lists the groups, with commas between them."),
  signOutUrl: z
    .string()
    .regex(/^(https?:\/)?\//, "expected an address or a path")
    .optional()
    .describe("Where Sign out leads. Left out: there is no such button."),
});

export const AccessConfig = z
  .strictObject({
    mode: z.enum(["password", "oidc", "proxy"]).default("password").describe("password, oidc or proxy."),
    allowPasswords: z.boolean().default(false).describe("Keep passwords working beside oidc or proxy."),
    admins: z.array(z.string()).default([]).describe("Users of the provider or proxy who are always admins."),
    groups: z
      .strictObject({
        admin: groupsOf("admin"),
        editor: groupsOf("editor"),
        restorer: groupsOf("restorer"),
        viewer: groupsOf("viewer"),
      })
      .prefault({})
      .describe("Which groups give which role. The highest wins."),
    defaultRole: z.enum(roles).optional().describe("The role of everyone else. Left out: they are refused."),
    oidc: OidcConfig.optional().describe("For the mode oidc."),
    proxy: ProxyConfig.prefault({}).describe("For the mode proxy."),
  })
  .refine(({ mode, oidc }) => mode !== "oidc" || oidc, { path: ["mode"], error: "expected access.oidc beside it" });
export type AccessConfig = z.output<typeof AccessConfig>;

export const AddressRange = z
  .union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()], "expected an address or a range, such as 10.0.0.0/8")
  .refine((range) => !range.endsWith("/0"), "expected a range narrower than every address");

const Origin = z
  .string()
  .regex(/^https?:\/\/[^/*?#@\s]+\/?$/, "expected an origin, such as https://portal.example.com")
  .overwrite((origin) => URL.parse(origin)?.origin ?? origin);

export const accessKeys = {
  access: AccessConfig.prefault({}).describe("How people sign in."),
  trustedProxies: z
    .array(AddressRange)
    .default([])
    .describe("Addresses or ranges of the proxies whose X-Forwarded-For, and user header, are believed."),
  allowedOrigins: z.array(Origin).default([]).describe("Other sites whose pages may call the API."),
};

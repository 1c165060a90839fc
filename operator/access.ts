/**
 * Who gets into a browser, and where it may go.
 *
 * In the mode Proxy, whoever can send the user header from a trusted address is anyone they like. A router passes on
 * what the internet sends, and a range that holds the proxy's pods holds other pods too. So such a browser is never
 * exposed, never takes the chart's trusted proxies, and always has a NetworkPolicy that admits the proxy's pods alone.
 */
import { z } from "zod";
import { AccessConfig, AddressRange } from "../contract/access-config.ts";
import type { BrowserDefaults } from "../contract/browser-defaults.ts";
import type { Config } from "../contract/config.ts";
import { HostPattern } from "../contract/preferences.ts";
import type { FileBrowserSpec } from "../contract/resource.ts";
import type { Access } from "../contract/resource-access.ts";
import { hasEnded } from "./claim-users.ts";
import { Obstacle, Stalled } from "./errors.ts";
import type { Exposure } from "./exposure.ts";
import { invalidSpec, requireValid } from "./invalid-spec.ts";
import { annotations } from "./objects/metadata.ts";
import type { Facts } from "./observe.ts";

/** These keys of the server's config. */
export type AccessPlan = Partial<Pick<Config, "access" | "trustedProxies" | "outbound">>;

export function accessOf(spec: FileBrowserSpec, exposure: Exposure | Obstacle, defaults: BrowserDefaults): AccessPlan {
  const exposed = exposure instanceof Obstacle || exposure.type === "None" ? undefined : exposure;
  const own = requireValid(z.array(AddressRange), spec.access?.trustedProxies ?? [], "spec.access.trustedProxies");
  if (spec.access?.mode === "Proxy") requireFenced(spec, own);
  const trustedProxies = own.length === 0 && exposed ? defaults.expose.trustedProxies : own;
  // The provider knows one redirect address, and a router may change the host and the scheme that the pod sees.
  const origin = exposed?.host && `${exposed.tls ? "https" : "http"}://${exposed.host}`;
  const allow = allowListOf(spec, defaults.outbound.allow);
  return {
    ...(spec.access && spec.access.mode !== "Password" && { access: signInOf(spec.access, origin) }),
    ...(trustedProxies.length > 0 && { trustedProxies }),
    ...(allow && { outbound: { allow } }),
  };
}

function signInOf(access: Access, origin: string | undefined): AccessConfig {
  const { mode, allowPasswords, admins, groups, defaultRole } = access;
  const { secretName: _secretName, ...client } = access.oidc ?? {};
  const { podLabels: _podLabels, namespace: _namespace, ...proxy } = access.proxy ?? {};
  const oidc = access.oidc && { redirectUrl: origin && `${origin}/api/v1/oidc/callback`, ...client };
  const wanted = { mode: mode.toLowerCase(), allowPasswords, admins, groups, defaultRole, oidc, proxy };
  const config = requireValid(AccessConfig, wanted, "spec.access");
  const named = [config.admins, ...Object.values(config.groups)].flat();
  if (named.length > 0 || config.defaultRole || config.allowPasswords) return config;
  throw invalidSpec("spec.access", "expected admins, groups, defaultRole or allowPasswords, or nobody can sign in");
}

/** Wider than any private network. An IPv4 range that is written as IPv6 would hide how wide it is. */
function isTooWide(range: string): boolean {
  const [address = "", bits = "128"] = range.split("/");
  return Number(bits) < (address.includes(":") ? 7 : 8) || (range.includes("/") && /^[0:]+(ffff:.*)?$/i.test(address));
}

function requireFenced({ access, expose }: FileBrowserSpec, trusted: string[]): void {
  const refusal = (cause: string, advice: string): Stalled =>
    new Stalled("UnsafeAccess", `${cause}, so anyone could sign in under any name: ${advice}.`);
  if (expose && expose.type !== "None") {
    throw refusal("spec.expose would lead past the proxy", "remove it, and point the proxy at the Service");
  }
  if (Object.keys(access?.proxy?.podLabels ?? {}).length === 0) {
    throw refusal("No pods are named as the proxy", "set spec.access.proxy.podLabels");
  }
  const wide = trusted.find(isTooWide);
  if (wide) throw refusal(`The trusted range ${wide} is too wide`, "narrow spec.access.trustedProxies to the proxy's");
  if (trusted.length === 0) throw invalidSpec("spec.access.trustedProxies", "expected the proxy's addresses");
}

/** A FileBrowser may narrow the chart's list, and never widen it. */
function allowListOf({ outbound }: FileBrowserSpec, ofChart: string[]): string[] | undefined {
  if (!outbound) return ofChart.length > 0 ? ofChart : undefined;
  const own = requireValid(z.array(HostPattern), outbound.allow, "spec.outbound.allow");
  const extra = ofChart.length > 0 && own.find((host) => !ofChart.includes(host));
  if (!extra) return own;
  const message = `spec.outbound.allow has ${extra}, which the chart's outbound.allow lacks: choose from ${ofChart.join(", ")}, or ask the cluster's admin to add it.`;
  throw new Stalled("OutboundNotAllowed", message);
}

/** Whether a pod that believes the user header still runs, whatever the spec says by now. */
export function isHeaderBelieved({ browser, pods }: Facts): boolean {
  return pods.some((pod) => {
    const marks = pod.metadata.annotations;
    return marks[annotations.browser] === browser.metadata.name && annotations.behindProxy in marks && !hasEnded(pod);
  });
}

import { describe, expect, test } from "vitest";
import { oidcSecretVariable } from "../contract/access-config.ts";
import { isHeaderBelieved } from "./access.ts";
import { serverConfig } from "./objects/config-map.ts";
import { buildDeployment } from "./objects/deployment.ts";
import { buildPodSpec } from "./objects/pod.ts";
import { browser, claim, configOf, facts, image, planOf, pod } from "./testing/objects.ts";

const chart = { expose: { domain: "example.com", ingress: { enabled: true }, trustedProxies: ["10.1.0.0/24"] } };
const stalled = (reason, text) => expect.objectContaining({ reason, message: expect.stringContaining(text) });

describe("in the mode OIDC", () => {
  const oidc = { issuer: "https://id.example.com", clientId: "salvor", secretName: "client", groupsClaim: "a.roles" };
  const access = { mode: "OIDC", oidc, groups: { restorer: ["support"] } };

  test("the config has the client and the exposed address, and the environment has the secret", () => {
    expect(configOf({ access }, chart).access).toMatchObject({
      mode: "oidc",
      groups: { restorer: ["support"], admin: [] },
      oidc: {
        clientId: "salvor",
        groupsClaim: "a.roles",
        redirectUrl: "https://music-media.example.com/api/v1/oidc/callback",
      },
    });
    expect(buildPodSpec(planOf({ browser: browser({ access }) }), image).containers[0].env).toContainEqual({
      name: oidcSecretVariable,
      valueFrom: { secretKeyRef: { name: "client", key: "clientSecret" } },
    });
  });

  test("a redirect address in the spec wins, and with no host the server takes the browser's", () => {
    const redirectUrl = "https://files.example.org/api/v1/oidc/callback";
    expect(configOf({ access: { ...access, oidc: { ...oidc, redirectUrl } } }, chart).access.oidc).toMatchObject({
      redirectUrl,
    });
    expect(configOf({ access }).access.oidc).not.toHaveProperty("redirectUrl");
  });

  test("a browser that nobody could sign in to is refused", () => {
    expect(() => configOf({ access: { mode: "OIDC", oidc } })).toThrow(stalled("InvalidSpec", "nobody can sign in"));
  });
});

describe("in the mode Proxy", () => {
  const proxy = { podLabels: { app: "sign-in" }, userHeader: "X-User" };
  const access = { mode: "Proxy", proxy, trustedProxies: ["10.2.0.0/16"], admins: ["first"] };

  test("the chart neither exposes the browser nor adds its routers to the trusted proxies", () => {
    expect(planOf({ browser: browser({ access }), apis: { routes: true } }, chart).exposure).toEqual({ type: "None" });
    expect(configOf({ access }, chart)).toMatchObject({
      access: { mode: "proxy", admins: ["first"], proxy: { userHeader: "X-User" } },
      trustedProxies: ["10.2.0.0/16"],
    });
  });

  test.each([
    ["UnsafeAccess", "past the proxy", { expose: { host: "music.example.com" } }],
    ["UnsafeAccess", "podLabels", { access: { ...access, proxy: { podLabels: {} } } }],
    ["UnsafeAccess", "128.0.0.0/1", { access: { ...access, trustedProxies: ["10.0.0.1", "128.0.0.0/1"] } }],
    ["UnsafeAccess", "too wide", { access: { ...access, trustedProxies: ["::ffff:0:0/96"] } }],
    ["InvalidSpec", "trustedProxies[0]", { access: { ...access, trustedProxies: ["0.0.0.0/0"] } }],
    ["InvalidSpec", "the proxy's addresses", { access: { ...access, trustedProxies: undefined } }],
    ["InvalidSpec", "proxy.userHeader", { access: { ...access, proxy: { ...proxy, userHeader: "a b" } } }],
  ])("%s: %s", (reason, text, change) => {
    expect(() => configOf({ access, ...change }, chart)).toThrow(stalled(reason, text));
  });

  test("its pod counts as believing the header until it has ended, though the spec has changed", () => {
    const podOf = (spec, phase) => {
      const { annotations } = buildDeployment(planOf({ browser: browser(spec) }), image).spec.template.metadata;
      return pod({ metadata: { annotations, deletionTimestamp: "2025-06-02T08:00:00Z" }, status: { phase } });
    };
    const pods = [podOf({ access }, "Running"), podOf({ access }, "Succeeded"), podOf({}, "Running")];
    expect(pods.map((one) => isHeaderBelieved(facts({ pods: [one] })))).toEqual([true, false, false]);
  });
});

test("the chart's routers are trusted only where one leads to the browser, and the spec replaces them", () => {
  const trusted = (spec) => configOf(spec, chart).trustedProxies;
  expect(trusted({})).toEqual(["10.1.0.0/24"]);
  expect(trusted({ expose: { type: "None" } })).toEqual([]);
  expect(trusted({ access: { trustedProxies: ["10.3.0.7"] } })).toEqual(["10.3.0.7"]);
});

test("a FileBrowser may narrow the chart's allow list, and not widen it", () => {
  const outbound = { allow: ["*.example.com", "10.0.0.0/8"] };
  expect(configOf({}).outbound).toBeUndefined();
  expect(configOf({ outbound }).outbound).toEqual(outbound);
  expect(configOf({}, { outbound }).outbound).toEqual(outbound);
  expect(configOf({ outbound: { allow: [] } }, { outbound }).outbound).toEqual({ allow: [] });
  expect(() => configOf({ outbound: { allow: ["example.org"] } }, { outbound })).toThrow(
    stalled("OutboundNotAllowed", "example.org"),
  );
  expect(() => configOf({ outbound: { allow: ["https://example.org"] } })).toThrow("spec.outbound.allow[0]");
});

test("readOnly and state reach both the config and the mounts", () => {
  const spec = { access: { readOnly: true }, state: { claimName: "kept" } };
  const plan = planOf({ browser: browser(spec), claims: [claim("music"), claim("kept")] });
  expect(serverConfig(plan)).toMatchObject({ readOnly: true, state: "/state/music" });
  expect(buildPodSpec(plan, image).containers[0].volumeMounts.slice(2)).toEqual([
    expect.objectContaining({ mountPath: "/volumes/music", readOnly: true }),
    { name: "state", mountPath: "/state" },
  ]);
});

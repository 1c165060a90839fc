import { expect, test } from "vitest";
import { BrowserDefaults } from "../contract/browser-defaults.ts";
import { buildS3HttpRoute } from "./objects/http-route.ts";
import { buildIngress } from "./objects/ingress.ts";
import { buildNetworkPolicy } from "./objects/network-policy.ts";
import { buildPodSpec } from "./objects/pod.ts";
import { buildS3Route } from "./objects/route.ts";
import { buildService } from "./objects/service.ts";
import { appliedStatus } from "./status.ts";
import { browser, configOf, deployment, facts, image, planOf, route } from "./testing/objects.ts";

const s3 = { enabled: true };
const host = "s3.example.com";
const state = { claimName: "music-2025-05-28-09-20-09" };
const behindProxy = {
  mode: "Proxy",
  admins: ["ann"],
  trustedProxies: ["10.0.0.0/8"],
  proxy: { podLabels: { a: "b" } },
};

const serverOf = (spec) => buildPodSpec(planOf({ browser: browser(spec) }), image).containers[0];
const keysOf = (spec) => serverOf(spec).env.filter(({ name }) => name.startsWith("SALVOR_S3_"));

function statusOf(spec, applied = {}) {
  const seen = { browser: browser(spec), apis: { routes: "route" in applied } };
  return appliedStatus(facts(seen), planOf(seen), { deployment: deployment(), verdict: "free", ...applied });
}

test("until it is enabled, there is no port, key, folder or address", () => {
  const spec = { state, s3: { buckets: true, host } };
  expect(configOf(spec)).toEqual(configOf({ state }));
  expect(serverOf(spec)).toEqual(serverOf({ state }));
  expect(buildService(browser(spec))).toEqual(buildService(browser()));
  expect(statusOf(spec)).not.toHaveProperty("s3Url");
});

test("the Service leads to the port that the config names, and the status and the config give its address", () => {
  const s3Url = "http://music-salvor.media.svc:9000";
  expect(configOf({ s3, access: { readOnly: true } })).toMatchObject({ s3Port: 9000, s3Url, readOnly: true });
  expect(serverOf({ s3 }).ports[1]).toMatchObject({ name: "s3", containerPort: 9000 });
  expect(buildService(browser({ s3 })).spec.ports[1]).toMatchObject({ name: "s3", port: 9000, targetPort: "s3" });
  expect(statusOf({ s3 }).s3Url).toBe(s3Url);
});

test("the pod gets admin's key from the Secret, starts without it, and gets none where admin has no password", () => {
  const from = (key) => ({ secretKeyRef: { name: "music-salvor", key, optional: true } });
  expect(keysOf({ s3 })).toEqual([
    { name: "SALVOR_S3_ACCESS_KEY", valueFrom: from("accessKey") },
    { name: "SALVOR_S3_SECRET_KEY", valueFrom: from("secretKey") },
  ]);
  expect(keysOf({ s3, access: behindProxy })).toEqual([]);
  expect(keysOf({ s3, access: { ...behindProxy, allowPasswords: true } })).toHaveLength(2);
});

test("created buckets lie on the state claim, and only when asked for", () => {
  expect(configOf({ state, s3 }).buckets).toBeUndefined();
  expect(configOf({ state, s3: { ...s3, buckets: true } }).buckets).toBe("/state/music/buckets");
});

test("the S3 port admits the chart's peers, and behind a proxy the other port stays the proxy's alone", () => {
  const ingressOf = (networkPolicy, access?) =>
    buildNetworkPolicy(browser({ s3, access }), BrowserDefaults.parse({ networkPolicy }).networkPolicy, undefined).spec
      .ingress;
  const from = [{ podSelector: {} }];
  const ports = (port) => [{ protocol: "TCP", port }];
  expect(ingressOf({ enabled: true, from })[1]).toEqual({ from, ports: ports(9000) });
  expect(ingressOf({}, behindProxy)).toEqual([
    { from: [expect.objectContaining({ podSelector: { matchLabels: { a: "b" } } })], ports: ports(8080) },
    { ports: ports(9000) },
  ]);
});

test("each kind of exposure leads the host to the S3 port", () => {
  const own = { host: "music.example.com", tls: true };
  expect(buildIngress(browser(), { type: "Ingress", ...own }, host).spec).toMatchObject({
    tls: [{ hosts: [own.host, host] }],
    rules: [{ host: own.host }, { host, http: { paths: [{ backend: { service: { port: { name: "s3" } } } }] } }],
  });
  expect(buildS3Route(browser(), { type: "Route", ...own }, host)).toMatchObject({
    metadata: { name: "music-salvor-s3" },
    spec: { host, to: { name: "music-salvor" }, port: { targetPort: "s3" } },
  });
  expect(buildS3HttpRoute(browser(), { type: "HTTPRoute", ...own, gateway: { name: "edge" } }, host)).toMatchObject({
    metadata: { name: "music-salvor-s3" },
    spec: { hostnames: [host], rules: [{ backendRefs: [{ name: "music-salvor", port: 9000 }] }] },
  });
  const spec = { s3: { ...s3, host }, expose: { host: own.host } };
  expect(configOf(spec)).toMatchObject({ s3Url: `https://${host}`, s3Domain: host });
});

test("a host that nothing exposes, or that the router rejects, leaves the browser ready and says so", () => {
  const spec = { s3: { ...s3, host } };
  expect(statusOf(spec)).toMatchObject({
    s3Url: "http://music-salvor.media.svc:9000",
    conditions: [{ status: "True" }, { type: "Degraded", reason: "S3NotExposed" }],
  });
  expect(statusOf(spec, { route: route("True"), s3: { route: route("False", "taken") } }).conditions).toMatchObject([
    { type: "Ready", status: "True" },
    { type: "Degraded", message: expect.stringContaining("(taken): correct spec.s3.host") },
  ]);
});

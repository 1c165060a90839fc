import { expect, test } from "vitest";
import { browser, planOf } from "./testing/objects.ts";

const domain = "example.com";
const all = { domain, gateway: { name: "public" }, ingress: { enabled: true } };
const exposure = (own, chart, apis = {}, name = "music") =>
  planOf({ browser: browser({ expose: own }, undefined, name), apis }, { expose: chart }).exposure;

test.each([
  ["Route", undefined, all, { routes: true, httpRoutes: true }],
  ["HTTPRoute", undefined, all, { httpRoutes: true }],
  ["Ingress", undefined, all, {}],
  ["None", undefined, { domain }, { httpRoutes: true }],
  ["None", undefined, { ingress: { enabled: true } }, {}],
  ["Ingress", { host: "a.example.com" }, {}, {}],
  ["Ingress", { className: "nginx" }, all, { routes: true }],
  ["HTTPRoute", { gateway: { name: "mine" } }, { domain }, { routes: true, httpRoutes: true }],
  ["None", { type: "None" }, all, { routes: true }],
])("it is %s for the spec %j, the chart %j and the APIs %j", (type, own, chart, apis) => {
  expect(exposure(own, chart, apis)).toMatchObject({ type });
});

test.each([
  ["NoRouteApi", "Route", all, {}],
  ["NoGatewayApi", "HTTPRoute", all, {}],
  ["NoGateway", "HTTPRoute", { domain }, { httpRoutes: true }],
  ["NoHost", "Ingress", {}, {}],
])("what can't be had is %s", (reason, type, chart, apis) => {
  expect(exposure({ type }, chart, apis)).toMatchObject({ reason });
});

test("any name gives a host of one label under the domain, so that a wildcard certificate fits", () => {
  const hosts = ["music", "a.b", "a-b", "x".repeat(253)].map((name) => exposure(undefined, all, {}, name).host);
  for (const host of hosts) expect(host).toMatch(/^[a-z0-9][-a-z0-9]{1,62}\.example\.com$/);
  expect([hosts[0], new Set(hosts).size]).toEqual(["music-media.example.com", 4]);
});

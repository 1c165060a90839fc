import { afterAll } from "vitest";
import { apply, kubectl } from "./testing/kubectl.ts";
import { test } from "./testing/namespace.ts";

const text = { type: "string" };
const object = (properties: object): object => ({ type: "object", properties });

/** A stand-in for OpenShift's API. The test plays the router, by writing the status. */
const routeApi = {
  apiVersion: "apiextensions.k8s.io/v1",
  kind: "CustomResourceDefinition",
  metadata: { name: "routes.route.openshift.io" },
  spec: {
    group: "route.openshift.io",
    scope: "Namespaced",
    names: { kind: "Route", plural: "routes" },
    versions: [
      {
        name: "v1",
        served: true,
        storage: true,
        subresources: { status: {} },
        schema: {
          openAPIV3Schema: object({
            spec: object({
              host: text,
              to: object({ kind: text, name: text }),
              port: object({ targetPort: { "x-kubernetes-int-or-string": true } }),
              tls: object({ termination: text, insecureEdgeTerminationPolicy: text }),
            }),
            status: { type: "object", "x-kubernetes-preserve-unknown-fields": true },
          }),
        },
      },
    ],
  },
};

afterAll(() => kubectl(["delete", "crd", routeApi.metadata.name, "--ignore-not-found"]));

test("a browser gets a Route once that API exists, until it asks for none", async ({ namespace, expect }) => {
  const route = "route/music-salvor";
  const host = "music.apps.example.com";
  await namespace.createMusicClaims();
  await namespace.applyBrowser();
  await namespace.waitUntilReady();
  const serviceUrl = (await namespace.status()).url;

  await apply(routeApi);
  await expect.poll(() => namespace.condition("Ready")).toMatchObject({ status: "False", reason: "RoutePending" });
  expect(JSON.parse(await namespace.field(route, ".spec"))).toEqual({
    to: { kind: "Service", name: "music-salvor" },
    port: { targetPort: "http" },
    tls: { termination: "edge", insecureEdgeTerminationPolicy: "Redirect" },
  });

  const admitted = { status: { ingress: [{ host, conditions: [{ type: "Admitted", status: "True" }] }] } };
  await namespace.kubectl("patch", route, "--type=merge", "-p", JSON.stringify({ spec: { host } }));
  await namespace.kubectl("patch", route, "--subresource=status", "--type=merge", "-p", JSON.stringify(admitted));
  await namespace.waitUntilReady();
  expect((await namespace.status()).url).toBe(`https://${host}`);
  expect(await namespace.field(route, ".spec.host")).toBe(host);

  await namespace.applyBrowser("music", { volumes: [{ original: "music" }], expose: { type: "None" } });
  await expect.poll(async () => (await namespace.status()).url).toBe(serviceUrl);
  expect(await namespace.field(route, ".metadata.name")).toBe("");

  await namespace.applyBrowser("music", { volumes: [{ original: "music" }], expose: { type: "Route" } });
  await expect.poll(() => namespace.field(route, ".metadata.name")).toBe("music-salvor");
  await namespace.kubectl("delete", "filebrowser", "music");
  await expect.poll(() => namespace.field(route, ".metadata.name")).toBe("");
});

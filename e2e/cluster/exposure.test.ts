import { afterAll } from "vitest";
import { installApi, removeApi, writeStatus } from "./testing/apis.ts";
import { helm, operatorNamespace } from "./testing/kubectl.ts";
import { test } from "./testing/namespace.ts";

const release = ["salvor", "-n", operatorNamespace];
const volumes = [{ original: "music" }];

afterAll(async () => {
  await helm(["rollback", ...release, "--wait"]);
  await Promise.all([removeApi("routes"), removeApi("httproutes")]);
});

test("Auto takes the best that the cluster has, and each type can be asked for", async ({ namespace, expect }) => {
  const spec = async (kind) => JSON.parse((await namespace.field(`${kind}/music-salvor`, ".spec")) || "null");
  const url = async () => (await namespace.status()).url;
  const host = `music-${namespace.name}.apps.example.com`;
  await namespace.createMusicClaims();
  await namespace.applyBrowser();
  await namespace.waitUntilReady();
  expect((await namespace.status()).portForward).toBe(
    `kubectl -n ${namespace.name} port-forward service/music-salvor 8080`,
  );

  const from = [{ namespaceSelector: { matchLabels: { role: "ingress" } } }];
  const expose = {
    domain: "apps.example.com",
    gateway: { name: "public", namespace: "edge" },
    ingress: { enabled: true, className: "traefik", tlsSecretName: "wildcard" },
  };
  const values = Object.entries({ expose, networkPolicy: { enabled: true, from } });
  const flags = values.flatMap(([key, value]) => ["--set-json", `${key}=${JSON.stringify(value)}`]);
  await helm(["upgrade", ...release, "charts/salvor", "--reuse-values", ...flags, "--wait"]);
  await expect.poll(url).toBe(`https://${host}`);
  expect(await spec("ingress")).toMatchObject({
    ingressClassName: "traefik",
    tls: [{ hosts: [host], secretName: "wildcard" }],
    rules: [{ host, http: { paths: [{ backend: { service: { name: "music-salvor" } } }] } }],
  });
  expect((await spec("networkpolicy")).ingress).toMatchObject([{ from: [...from, { podSelector: {} }] }]);

  await installApi("httproutes");
  await expect
    .poll(() => namespace.condition("Degraded"))
    .toMatchObject({ message: expect.stringContaining("No router has accepted HTTPRoute") });
  await expect
    .poll(() => spec("httproute"))
    .toMatchObject({
      parentRefs: [expose.gateway],
      hostnames: [host],
      rules: [{ backendRefs: [{ name: "music-salvor", port: 8080 }], timeouts: { request: "0s" } }],
    });
  expect(await spec("ingress")).toBeNull();
  const lastTransitionTime = "2025-05-28T09:20:09Z";
  const refusal = {
    type: "Accepted",
    status: "False",
    reason: "NotAllowed",
    message: "not from here",
    lastTransitionTime,
  };
  const parents = [{ parentRef: expose.gateway, controllerName: "example.com/gateway", conditions: [refusal] }];
  await writeStatus(namespace.name, "httproute/music-salvor", { parents });
  await expect.poll(() => namespace.condition("Stalled")).toMatchObject({ reason: "RouteRejected" });

  await installApi("routes");
  await expect.poll(() => namespace.condition("Ready")).toMatchObject({ status: "False", reason: "RoutePending" });
  expect([await spec("httproute"), await spec("route")]).toMatchObject([
    null,
    {
      to: { kind: "Service", name: "music-salvor" },
      port: { targetPort: "http" },
      tls: { termination: "edge", insecureEdgeTerminationPolicy: "Redirect" },
    },
  ]);
  const ingress = [{ host: "generated.example.com", conditions: [{ type: "Admitted", status: "True" }] }];
  await writeStatus(namespace.name, "route/music-salvor", { ingress });
  await namespace.waitUntilReady();
  expect(await url()).toBe("https://generated.example.com");

  const plain = { type: "Ingress", host: "music.example.org", tls: { enabled: false } };
  await namespace.applyBrowser("music", { volumes, expose: plain });
  await expect.poll(url).toBe("http://music.example.org");
  expect([await spec("route"), (await spec("ingress")).tls]).toEqual([null, undefined]);

  await namespace.applyBrowser("music", { volumes, expose: { type: "None" } });
  await expect.poll(url).toBe(`http://music-salvor.${namespace.name}.svc:8080`);
  expect(await spec("ingress")).toBeNull();

  const routed = { volumes, expose: { type: "Route", host: "music.example.org" } };
  const s3Host = () => namespace.field("route/music-salvor-s3", ".spec.host");
  await namespace.applyBrowser("music", { ...routed, s3: { enabled: true, host: "s3.example.org" } });
  await expect.poll(() => spec("route")).toMatchObject({ host: "music.example.org" });
  await expect.poll(s3Host).toBe("s3.example.org");
  await namespace.applyBrowser("music", routed);
  await expect.poll(s3Host).toBe("");
  await namespace.kubectl("delete", "filebrowser", "music");
  await expect.poll(() => spec("route")).toBeNull();
  await expect.poll(() => spec("networkpolicy")).toBeNull();
});

import { expect, test } from "vitest";
import { browser } from "../testing/objects.ts";
import { buildRoute } from "./route.ts";
import { buildService } from "./service.ts";

test("it leads to the Service over HTTPS only, and leaves the host to OpenShift", () => {
  const service = buildService(browser());
  expect(buildRoute(browser(), { type: "Route", tls: true }).spec).toEqual({
    to: { kind: "Service", name: service.metadata?.name },
    port: { targetPort: service.spec?.ports?.[0]?.name },
    tls: { termination: "edge", insecureEdgeTerminationPolicy: "Redirect" },
  });
});

test("where the generated host would be too long, it names a subdomain that is not", () => {
  const { spec } = buildRoute(browser({}, undefined, "a".repeat(55)), { type: "Route", tls: true });
  expect(spec.subdomain).toMatch(/^a{54}-[0-9a-f]{8}$/);
});

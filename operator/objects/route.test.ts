import { expect, test } from "vitest";
import { browser } from "../testing/objects.ts";
import { buildRoute } from "./route.ts";
import { buildService } from "./service.ts";

test("it leads to the Service over HTTPS only, and leaves the host to OpenShift", () => {
  const service = buildService(browser());
  expect(buildRoute(browser()).spec).toEqual({
    to: { kind: "Service", name: service.metadata?.name },
    port: { targetPort: service.spec?.ports?.[0]?.name },
    tls: { termination: "edge", insecureEdgeTerminationPolicy: "Redirect" },
  });
});

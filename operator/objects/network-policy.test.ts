import { expect, test } from "vitest";
import { BrowserDefaults } from "../../contract/browser-defaults.ts";
import { browser } from "../testing/objects.ts";
import { buildNetworkPolicy } from "./network-policy.ts";

const operator = { namespace: "salvor-system", labels: { app: "operator" } };
const peer = (namespace, matchLabels) => ({
  namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": namespace } },
  podSelector: { matchLabels },
});
const specOf = (networkPolicy, spec = {}) =>
  buildNetworkPolicy(browser(spec), BrowserDefaults.parse({ networkPolicy }).networkPolicy, operator)?.spec;

test("there is none unless the chart asks", () => {
  expect(specOf({})).toBeUndefined();
});

test("by default the pod may look up names anywhere, and reach pods and what is not link-local", () => {
  const [lookups, rest] = specOf({ enabled: true }).egress;
  expect(lookups).toEqual({
    ports: expect.arrayContaining([
      { protocol: "UDP", port: 53 },
      { protocol: "TCP", port: 53 },
    ]),
  });
  expect(rest.to).toContainEqual({ namespaceSelector: {} });
  expect(rest.to).toContainEqual({ ipBlock: { cidr: "0.0.0.0/0", except: ["169.254.0.0/16"] } });
});

test("an admin narrows the way out and keeps DNS, or closes both", () => {
  const egress = [{ to: [{ ipBlock: { cidr: "192.0.2.0/24" } }], ports: [{ port: 443 }] }];
  const dns = [peer("kube-system", { "k8s-app": "kube-dns" })];
  expect(specOf({ enabled: true, egress, dns }).egress).toEqual([{ to: dns, ports: expect.any(Array) }, ...egress]);
  expect(specOf({ enabled: true, egress: [] })).toMatchObject({
    policyTypes: ["Ingress", "Egress"],
    egress: undefined,
  });
});

test("behind a proxy, only its pods and the operator get in, whatever the chart says", () => {
  const podLabels = { app: "sign-in" };
  const behind = (namespace) => ({ access: { mode: "Proxy", proxy: { podLabels, namespace } } });
  const others = peer(operator.namespace, operator.labels);
  expect(specOf({}, behind())).toMatchObject({
    policyTypes: ["Ingress"],
    ingress: [{ from: [peer("media", podLabels), others] }],
  });
  const open = { enabled: true, from: [{ namespaceSelector: {} }] };
  expect(specOf(open, behind("edge")).ingress[0].from).toEqual([peer("edge", podLabels), others]);
});

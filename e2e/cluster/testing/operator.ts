/** A look at the installed operator from outside. */
import { kubectl, operatorNamespace } from "./kubectl.ts";

const inItsNamespace = (...args: string[]): Promise<string> => kubectl(["-n", operatorNamespace, ...args]);

/** The pod that holds the Lease, or "". */
export function leader(): Promise<string> {
  return inItsNamespace("get", "lease/salvor", "--ignore-not-found", "-o", "jsonpath={.spec.holderIdentity}");
}

/** A JSONPath of each of its pods. */
export async function operatorPods(path = ".metadata.name"): Promise<string[]> {
  const selector = "app.kubernetes.io/component=operator";
  const values = await inItsNamespace("get", "pods", "-l", selector, "-o", `jsonpath={.items[*]${path}}`);
  return values.split(" ").filter(Boolean);
}

/** Scrapes a pod once. The answer sums the samples whose line matches. */
export async function metricsOf(pod: string): Promise<(pattern: RegExp) => number> {
  const path = `/api/v1/namespaces/${operatorNamespace}/pods/${pod}:8081/proxy/metrics`;
  const lines = (await kubectl(["get", "--raw", path])).split("\n");
  return (pattern) =>
    lines.filter((line) => pattern.test(line)).reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);
}

/** Fails if a line is not JSON. */
export async function operatorLog(pod: string): Promise<unknown[]> {
  return (await inItsNamespace("logs", pod)).split("\n").map((line) => JSON.parse(line));
}

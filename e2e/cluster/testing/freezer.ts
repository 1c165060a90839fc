import { apply, image, kubectl, operatorNamespace } from "./kubectl.ts";
import { idle } from "./storage.ts";

const namespace = "salvor-test-storage";

/**
 * Gets ready to stop an operator's process dead, so that it can release nothing. A container's first process ignores
 * that signal from inside, so it comes from a pod that sees the node's processes.
 */
export async function freezerFor(pod: string): Promise<() => Promise<void>> {
  const nodeName = await kubectl(["-n", operatorNamespace, "get", "pod", pod, "-o", "jsonpath={.spec.nodeName}"]);
  const name = `freezer-${nodeName}`;
  await apply({
    apiVersion: "v1",
    kind: "Pod",
    metadata: { namespace, name },
    spec: {
      nodeName,
      hostPID: true,
      securityContext: { runAsUser: 0 },
      containers: [{ name: "freezer", image, imagePullPolicy: "IfNotPresent", command: idle }],
    },
  });
  await kubectl(["-n", namespace, "wait", "--for=condition=Ready", `pod/${name}`, "--timeout=2m"]);
  const run = (script: string): Promise<string> => kubectl(["-n", namespace, "exec", name, "--", "sh", "-c", script]);
  // The brackets keep the search from finding itself.
  const found = await run(`grep -lszx -e '--[i]dentity=${pod}' /proc/[0-9]*/cmdline; true`);
  const pid = /^\/proc\/(\d+)\/cmdline$/.exec(found)?.[1];
  if (!pid) throw new Error(`Pod ${pod} should have one process on ${nodeName}, and has: ${found || "none"}.`);
  return async () => void (await run(`kill -STOP ${pid}`));
}

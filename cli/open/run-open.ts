/** `salvor open`: check everything that can be checked, then apply, wait, forward and print. */
import { once } from "node:events";
import { SalvorError } from "../../contract/errors.ts";
import type { FileBrowserStatus, Restored } from "../../contract/resource.ts";
import { type FileBrowser, kinds } from "../../operator/kubernetes/kinds.ts";
import { exitStatus } from "../exit-status.ts";
import { print, warn } from "../files/terminal.ts";
import type { OpenOptions } from "../open.ts";
import { restoredByK8up, restoredByVolSync } from "./backup-tools.ts";
import { applyBrowser, browserFor } from "./browser.ts";
import { readCredentials, requirePasswordAccess, takesPasswords } from "./credentials.ts";
import { Forward } from "./forward.ts";
import { takeInventory } from "./inventory.ts";
import { loadKubeconfig } from "./kubeconfig.ts";
import { Namespace } from "./namespace.ts";
import { holding, waitUntilReady } from "./readiness.ts";
import { Waiting } from "./waiting.ts";
import { type Inventory, requireClaim, type Wish, wishesForBackups, wishForClaim } from "./wishes.ts";

interface Run {
  namespace: Namespace;
  options: OpenOptions;
  waiting: Waiting;
}

export async function runOpen(claim: string | undefined, options: OpenOptions, signal: AbortSignal): Promise<void> {
  const namespace = new Namespace(loadKubeconfig(options, process.env), options.namespace, signal);
  try {
    await open(claim, { namespace, options, waiting: new Waiting(options.timeout, signal) }, signal);
  } catch (error) {
    if (!signal.aborted) throw error;
    throw new SalvorError("Unavailable", "Stopped before the browser was ready: run this command again to go on.");
  }
}

async function open(claim: string | undefined, run: Run, signal: AbortSignal): Promise<void> {
  const { namespace, options, waiting } = run;
  const browsers = await namespace.list(kinds.browser);
  const inventory = await takeInventory(namespace);
  const wishes = claim ? [await oneClaim(claim, inventory, run)] : await manyClaims(inventory, run);
  if (options.wait && options.password) {
    for (const wish of wishes) {
      const existing = browserFor(wish, browsers, inventory);
      if (!existing || takesPasswords(existing))
        await requirePasswordAccess(namespace, existing?.status?.credentialsSecret);
    }
  }
  using forwards = new DisposableStack();
  const bind = async (): Promise<Forward> => forwards.use(await Forward.bind(namespace, options.port ?? 0, signal));
  const reserved = options.port ? await bind() : undefined;

  const applied = new Map<string, FileBrowser>();
  for (const wish of wishes) {
    const browser = await applyBrowser(namespace, wish, inventory, options.ttl);
    applied.set(browser.metadata.name, browser);
  }
  if (!options.wait) {
    await print([...applied.keys()].map((name) => `FileBrowser: ${name}`));
    return;
  }

  let isForwarding = false;
  for (const [name, browser] of applied) {
    try {
      const status = await waitUntilReady(namespace, name, waiting);
      const service = options.forward && status.portForward ? status.serviceName : undefined;
      await announce(browser, status, service && (await (reserved ?? (await bind())).leadTo(service)), run);
      if (service) isForwarding = true;
    } catch (error) {
      // One that cannot open does not hold back the others.
      if (signal.aborted || !(error instanceof SalvorError)) throw error;
      warn(error.message);
      process.exitCode = exitStatus.trouble;
    }
  }
  if (!isForwarding || signal.aborted) return;
  warn("Forwarding until you press Ctrl-C.");
  await once(signal, "abort");
}

async function oneClaim(claim: string, inventory: Inventory, { namespace, options, waiting }: Run): Promise<Wish> {
  const { restored = [], snapshot = [], k8up, volsync } = options;
  requireClaim(inventory, claim);
  const points: Restored[] = [
    ...restored.map((claimName) => ({ claimName })),
    ...snapshot.map((snapshotName) => ({ snapshotName })),
  ];
  if (k8up) points.push(await waiting.until(() => restoredByK8up(namespace, k8up)));
  if (volsync) points.push(await waiting.until(() => restoredByVolSync(namespace, volsync)));
  // What the tool made may be younger than the inventory.
  return wishForClaim(k8up || volsync ? await takeInventory(namespace) : inventory, claim, points);
}

async function manyClaims(inventory: Inventory, { namespace, options }: Run): Promise<Wish[]> {
  const { selector, ignoreNotFound } = options;
  const matching =
    selector && new Set((await namespace.list(kinds.claim, selector)).map(({ metadata }) => metadata.name));
  const backups = [...inventory.claims].filter(
    ([name, original]) => !inventory.passedOver.has(name) && (matching ? matching.has(name) : original),
  );
  if (backups.length === 0) {
    const message = `Namespace ${namespace.name} has no ${selector ? `claim that matches ${selector}` : "clone"}, so there is nothing to open.`;
    if (!ignoreNotFound) throw new SalvorError("NotFound", message);
    warn(message);
  }
  return wishesForBackups(
    inventory,
    backups.map(([name]) => name),
  );
}

async function announce(
  browser: FileBrowser,
  status: FileBrowserStatus,
  link: string | undefined,
  run: Run,
): Promise<void> {
  const degraded = holding(status, "Degraded");
  if (degraded) warn(degraded.message);
  const secretName = run.options.password && takesPasswords(browser) && status.credentialsSecret;
  const credentials = secretName ? await readCredentials(run.namespace, secretName) : undefined;
  const fields = {
    FileBrowser: browser.metadata.name,
    Link: link ?? status.url,
    Forward: link ? undefined : status.portForward,
    Username: credentials?.username,
    Password: credentials?.password,
    Expires: status.expiresAt,
  };
  await print(Object.entries(fields).flatMap(([label, value]) => (value ? [`${`${label}:`.padEnd(13)}${value}`] : [])));
}

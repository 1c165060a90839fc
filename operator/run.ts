/**
 * The operator's process. It serves its probes and campaigns for the Lease (`runtime/`). While it leads, it runs a
 * controller (`controller.ts`) for the cluster, or one for each chosen namespace. All state is in the cluster: the
 * process can be killed at any point.
 */
import { setMaxListeners } from "node:events";
import { type Logger, pino } from "pino";
import type { BrowserDefaults } from "../contract/browser-defaults.ts";
import { checkCluster, findCluster } from "./connect.ts";
import { Controller } from "./controller.ts";
import { Api, type ClusterAccess } from "./kubernetes/api.ts";
import type { Image } from "./objects/deployment.ts";
import { Election, standardTiming } from "./runtime/election.ts";
import { Lease } from "./runtime/lease.ts";
import { Metrics } from "./runtime/metrics.ts";
import { serveProbes } from "./runtime/probes.ts";

export interface OperatorSettings {
  image: Image;
  defaults: BrowserDefaults;
  /** None: the whole cluster. */
  namespaces: string[];
  /** Where the Lease and the operator's pods are. Left out: the namespace of the kubeconfig's context, or the pod's. */
  ownNamespace?: string | undefined;
  /** Of the operator's pods, when it runs in any. */
  podLabels?: Record<string, string> | undefined;
  lease: string;
  identity: string;
  host: string;
  port: number;
  logLevel: string;
}

interface Surroundings {
  access: ClusterAccess;
  log: Logger;
  metrics: Metrics;
  ownNamespace: string;
}

/** Runs until `signal` aborts. */
export async function runOperator(settings: OperatorSettings, signal: AbortSignal): Promise<void> {
  const { image, namespaces, identity, host, port } = settings;
  const { access, namespace } = await findCluster();
  await checkCluster(access, namespaces, signal);
  const ownNamespace = settings.ownNamespace ?? namespace;
  const log = pino({
    level: settings.logLevel,
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  });

  // The Lease is released after `signal` has aborted, and a renewal that hangs must leave time for a second.
  const leaseApi = new Api(access, new AbortController().signal, { seconds: standardTiming.renewSeconds / 2 });
  const election = new Election(new Lease(leaseApi, { namespace: ownNamespace, name: settings.lease }, identity), log);
  const metrics = new Metrics();
  metrics.includeProcess();
  await using probes = await serveProbes({ host, port, registry: metrics.registry, isReady: () => election.inTouch });

  const lease = `${ownNamespace}/${settings.lease}`;
  log.info({ image: image.name, namespaces, lease, identity, host, port: probes.port }, "Started.");
  await election.run((term) => lead(settings, { access, log, metrics, ownNamespace }, term), signal);
  log.info("Stopped.");
}

/** One term. Its Api ends with it, so that no write is begun or waited for afterwards. */
async function lead(settings: OperatorSettings, surroundings: Surroundings, term: AbortSignal): Promise<void> {
  const { image, defaults, namespaces, podLabels } = settings;
  const { access, log, metrics, ownNamespace } = surroundings;
  setMaxListeners(0, term);
  const shared = {
    api: new Api(access, term, { onRequest: (request) => metrics.countRequest(request) }),
    image,
    defaults,
    log,
    ...(podLabels && { operatorPods: { namespace: ownNamespace, labels: podLabels } }),
    onTurn: metrics.countTurn.bind(metrics),
  };
  const scopes = namespaces.length > 0 ? namespaces : [undefined];
  const controllers = scopes.map((namespace) => new Controller({ ...shared, namespace }));
  metrics.controllers = controllers;
  try {
    await Promise.all(controllers.map((controller) => controller.run(term)));
  } finally {
    metrics.controllers = [];
  }
}

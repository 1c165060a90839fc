import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Controller } from "../controller.ts";
import type { FileBrowser } from "../kubernetes/kinds.ts";

type Source = Pick<Controller, "browsers" | "queueDepth">;

const states = ["ready", "reconciling", "stalled", "inactive"] as const;

/** What the operator tells Prometheus. The table in docs/operating.md is generated from it. */
export class Metrics {
  readonly registry: Registry = new Registry();
  /** Those of the present term. A replica that stands by has none, so sums over replicas count nothing twice. */
  controllers: Source[] = [];
  readonly #turns: Counter<"outcome">;
  readonly #turnSeconds: Histogram;
  readonly #requests: Counter<"method" | "code">;

  constructor() {
    const named = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
      name: `salvor_operator_${name}`,
      help,
      registers: [this.registry],
    });
    const leader: Gauge = new Gauge({
      ...named("leader", "1 on the replica that leads, 0 on the others."),
      collect: () => leader.set(Math.min(this.controllers.length, 1)),
    });
    const browsers: Gauge<"state"> = new Gauge({
      ...named("filebrowsers", `FileBrowsers by state: ${states.join(", ")} (expired, for one).`),
      labelNames: ["state"],
      collect: () => {
        const groups = Object.groupBy(
          this.controllers.flatMap((controller) => controller.browsers()),
          stateOf,
        );
        for (const state of states) browsers.set({ state }, groups[state]?.length ?? 0);
      },
    });
    const depth: Gauge = new Gauge({
      ...named("queue_depth", "FileBrowsers that wait for their turn."),
      collect: () => depth.set(this.controllers.reduce((sum, controller) => sum + controller.queueDepth(), 0)),
    });
    this.#turns = new Counter({
      ...named("reconciles_total", "Turns taken, by outcome: done or retry."),
      labelNames: ["outcome"],
    });
    for (const outcome of ["done", "retry"]) this.#turns.inc({ outcome }, 0);
    this.#turnSeconds = new Histogram({
      ...named("reconcile_duration_seconds", "How long a turn takes."),
      buckets: [0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30],
    });
    this.#requests = new Counter({
      ...named(
        "api_requests_total",
        "Requests to the API server, the Lease's left out, by method and code (0: no answer).",
      ),
      labelNames: ["method", "code"],
    });
  }

  /** Adds Node's own: memory, CPU time, event loop lag. */
  includeProcess(): void {
    collectDefaultMetrics({ register: this.registry });
  }

  countTurn({ outcome, seconds }: { outcome: string; seconds: number }): void {
    this.#turns.inc({ outcome });
    this.#turnSeconds.observe(seconds);
  }

  countRequest({ method, status }: { method: string; status: number }): void {
    this.#requests.inc({ method, code: status });
  }
}

function stateOf({ status }: FileBrowser): (typeof states)[number] {
  const is = (type: string): boolean =>
    status?.conditions?.some((condition) => condition.type === type && condition.status === "True") ?? false;
  if (is("Ready")) return "ready";
  if (is("Stalled")) return "stalled";
  return is("Reconciling") || !status?.conditions ? "reconciling" : "inactive";
}

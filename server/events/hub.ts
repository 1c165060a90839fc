import type { ServerEvent } from "../../contract/event.ts";

/** A subscriber that is this many jobs behind is let go. It reconnects, and lists the jobs afresh. */
export const maxBacklog = 1000;

function subjectOf(event: ServerEvent): string {
  if (event.type === "preview") return event.preview.id;
  return event.type === "job" ? event.job.id : event.id;
}

/** Hands events to subscribers. Publishing never waits: a slow subscriber gets only the latest event of each job. */
export class EventHub {
  readonly #subscribers = new Set<(event: ServerEvent) => void>();

  get subscriberCount(): number {
    return this.#subscribers.size;
  }

  publish(event: ServerEvent): void {
    for (const deliver of this.#subscribers) deliver(event);
  }

  /** The events from the first `next()` until `signal` aborts. */
  async *subscribe(signal: AbortSignal): AsyncGenerator<ServerEvent> {
    const backlog = new Map<string, ServerEvent>();
    let arrival = Promise.withResolvers<void>();
    const leave = (): void => {
      this.#subscribers.delete(deliver);
      backlog.clear();
      arrival.resolve();
    };
    const deliver = (event: ServerEvent): void => {
      backlog.set(subjectOf(event), event);
      if (backlog.size > maxBacklog) leave();
      arrival.resolve();
    };

    if (signal.aborted) return;
    this.#subscribers.add(deliver);
    signal.addEventListener("abort", leave);
    try {
      while (this.#subscribers.has(deliver)) {
        await arrival.promise;
        arrival = Promise.withResolvers();
        for (const [subject, event] of backlog) {
          backlog.delete(subject);
          yield event;
        }
      }
    } finally {
      signal.removeEventListener("abort", leave);
      leave();
    }
  }
}

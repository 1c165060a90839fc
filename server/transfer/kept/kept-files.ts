import type { Job } from "../../../contract/job.ts";
import type { KeptBy, KeptPage } from "../../../contract/kept.ts";
import type { Location } from "../../storage/location.ts";
import type { Workplace } from "../ledger.ts";
import { type Kept, noSuchKept, parseKeptId, readKept, requireKept, unreachableMounts } from "./listing.ts";

/** A job on a volume. A move between two locations has one on each. */
export interface KeepingPart extends Pick<Job, "id"> {
  to: Location;
  workplace: Workplace;
}

export interface KeptQuery {
  keptBy?: KeptBy | undefined;
  /** The id of the first entry of the page. */
  cursor?: string | undefined;
  limit: number;
}

/** What one job keeps, as far as `maySee` allows. */
export class KeptFiles {
  readonly #parts: KeepingPart[];
  readonly #maySee: (location: string, path: string) => boolean;

  constructor(parts: KeepingPart[], maySee: (location: string, path: string) => boolean) {
    this.#parts = parts;
    this.#maySee = maySee;
  }

  async page({ keptBy, cursor, limit }: KeptQuery, signal: AbortSignal): Promise<KeptPage> {
    const entries: KeptPage["entries"] = [];
    const unreachable: string[] = [];
    for (const { id, to, workplace } of this.#parts) {
      unreachable.push(...(await unreachableMounts(workplace, id)).filter((path) => this.#maySee(to.info.id, path)));
    }
    for await (const { storedAt: _storedAt, ...entry } of this.#from(cursor)) {
      signal.throwIfAborted();
      if ((keptBy && entry.keptBy !== keptBy) || !this.#maySee(entry.location, entry.path)) continue;
      if (entries.length === limit) return { entries, cursor: entry.id, unreachable };
      entries.push(entry);
    }
    return { entries, cursor: null, unreachable };
  }

  async find(id: string): Promise<{ to: Location; kept: Kept }> {
    const { to, workplace } = this.#partOf(id);
    const kept = await requireKept(workplace, id);
    if (!this.#maySee(to.info.id, kept.path)) throw noSuchKept();
    return { to, kept };
  }

  #partOf(id: string): KeepingPart {
    const { job } = parseKeptId(id);
    const part = this.#parts.find((one) => one.id === job);
    if (!part) throw noSuchKept();
    return part;
  }

  /** If the cursor's own entry has been put back since, the list goes on with the next step. */
  async *#from(cursor: string | undefined): AsyncGenerator<Kept & { location: string }> {
    const first = cursor === undefined ? 0 : this.#parts.indexOf(this.#partOf(cursor));
    const start = cursor === undefined ? 0 : parseKeptId(cursor).offset;
    for (const [index, { id, to, workplace }] of this.#parts.slice(first).entries()) {
      let isReached = cursor === undefined || index > 0;
      for await (const kept of readKept(workplace, id, index === 0 ? start : 0)) {
        isReached ||= kept.id === cursor || parseKeptId(kept.id).offset > start;
        if (isReached) yield { ...kept, location: to.info.id };
      }
    }
  }
}

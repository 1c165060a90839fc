import { z } from "zod";
import { type Api, isRefusal, type ObjectName } from "../kubernetes/api.ts";

const kind = { apiVersion: "coordination.k8s.io/v1", kind: "Lease", plural: "leases" };

const Stored = z.looseObject({
  metadata: z.looseObject({ resourceVersion: z.string() }),
  spec: z
    .looseObject({
      holderIdentity: z.string().default(""),
      leaseDurationSeconds: z.number().default(0),
      leaseTransitions: z.number().default(0),
      renewTime: z.string().optional(),
    })
    .prefault({}),
});
type Stored = z.infer<typeof Stored>;

/** One candidate's view of a Lease. Every write names the version that it read, so of two at once, one fails. */
export class Lease {
  readonly identity: string;
  readonly #api: Api;
  readonly #name: ObjectName;
  /** Another node's clock may be wrong, so a Lease ends by how long this process has seen it unchanged. */
  #seen = { record: "", since: 0 };

  constructor(api: Api, name: ObjectName, identity: string) {
    this.#api = api;
    this.#name = name;
    this.identity = identity;
  }

  /** Takes or renews it for `seconds`, if it is free, ended or ours. Answers who holds it: "" after a lost race. */
  async claim(seconds: number): Promise<string> {
    const stored = await this.#read();
    const holder = stored?.spec.holderIdentity;
    if (stored && holder && holder !== this.identity && !this.#hasEnded(stored)) return holder;

    const now = microTime();
    const renewed = { holderIdentity: this.identity, leaseDurationSeconds: seconds, renewTime: now };
    const taken = { acquireTime: now, leaseTransitions: stored ? stored.spec.leaseTransitions + 1 : 0 };
    const spec = { ...stored?.spec, ...renewed, ...(holder !== this.identity && taken) };
    try {
      if (stored) await this.#api.replace(kind, this.#name, { ...stored, spec });
      else await this.#create(spec);
      return this.identity;
    } catch (error) {
      if (isRefusal(error, 409)) return "";
      throw error;
    }
  }

  /** Lets the next candidate in without waiting for the Lease to end. */
  async release(): Promise<void> {
    const stored = await this.#read();
    if (stored?.spec.holderIdentity !== this.identity) return;
    const spec = { ...stored.spec, holderIdentity: "", leaseDurationSeconds: 1, renewTime: microTime() };
    await this.#api.replace(kind, this.#name, { ...stored, spec });
  }

  async #read(): Promise<Stored | undefined> {
    return Stored.optional().parse(await this.#api.get(kind, this.#name));
  }

  #create(spec: object): Promise<unknown> {
    const body = { apiVersion: kind.apiVersion, kind: kind.kind, metadata: this.#name, spec };
    return this.#api.create(kind, this.#name.namespace, body);
  }

  #hasEnded({ spec }: Stored): boolean {
    const record = `${spec.holderIdentity} ${spec.renewTime}`;
    if (record !== this.#seen.record) this.#seen = { record, since: performance.now() };
    return performance.now() - this.#seen.since >= spec.leaseDurationSeconds * 1000;
  }
}

/** The API server takes six decimals, and no other number. */
function microTime(): string {
  return new Date().toISOString().replace("Z", "000Z");
}

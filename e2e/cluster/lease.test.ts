import { once } from "node:events";
import { pino } from "pino";
import { describe } from "vitest";
import { Api } from "../../operator/kubernetes/api.ts";
import { Election } from "../../operator/runtime/election.ts";
import { Lease } from "../../operator/runtime/lease.ts";
import { type Namespace, test } from "./testing/namespace.ts";
import { type Relay, relayToCluster } from "./testing/relay.ts";

const timing = { leaseSeconds: 6, renewSeconds: 3, retrySeconds: 0.2 };
const silent = pino({ level: "silent" });

function leaseFor(identity: string, namespace: Namespace, relay: Relay): Lease {
  const api = new Api(relay.config, new AbortController().signal);
  return new Lease(api, { namespace: namespace.name, name: "test" }, identity);
}

/** Campaigns until it is disposed of, and notes when each term begins and ends. */
function campaign(lease: Lease, history: string[]) {
  const stop = new AbortController();
  const election = new Election(lease, silent, timing);
  const running = election.run(async (term) => {
    history.push(`${lease.identity} leads`);
    await once(term, "abort");
    history.push(`${lease.identity} stops`);
  }, stop.signal);
  const end = (): Promise<void> => {
    stop.abort();
    return running;
  };
  return { election, end, [Symbol.asyncDispose]: end };
}

describe.concurrent("the Lease", () => {
  test("goes to one of many that ask at once, when new and when released", async ({ namespace, expect }) => {
    await using relay = await relayToCluster();
    const leases = [..."abcdefgh"].map((identity) => leaseFor(identity, namespace, relay));
    for (const transitions of ["0", "1"]) {
      const holders = await Promise.all(leases.map((lease) => lease.claim(600)));
      const winners = leases.filter((lease, index) => holders[index] === lease.identity);
      expect(winners).toHaveLength(1);
      expect(await namespace.field("lease/test", ".spec.leaseTransitions")).toBe(transitions);

      await leases.find((lease) => lease !== winners[0])?.release();
      expect(await namespace.field("lease/test", ".spec.holderIdentity")).toBe(winners[0]?.identity);
      await winners[0]?.release();
    }
  });

  test("is given up by a leader that is cut off before a rival has it, and won again", async ({
    namespace,
    expect,
  }) => {
    await using failing = await relayToCluster();
    await using sound = await relayToCluster();
    const history: string[] = [];
    await using first = campaign(leaseFor("first", namespace, failing), history);
    await expect.poll(() => history).toEqual(["first leads"]);
    await using second = campaign(leaseFor("second", namespace, sound), history);

    failing.cut();
    await expect.poll(() => history).toEqual(["first leads", "first stops", "second leads"]);
    expect(first.election.inTouch).toBe(false);

    failing.mend();
    await second.end();
    expect(await namespace.field("lease/test", ".spec.holderIdentity")).not.toBe("second");
    await expect.poll(() => history.slice(3)).toEqual(["second stops", "first leads"]);
  });

  test("is released when the leader's work fails", async ({ namespace, expect }) => {
    await using relay = await relayToCluster();
    const election = new Election(leaseFor("only", namespace, relay), silent, timing);
    const failing = election.run(() => Promise.reject(new Error("a bug")), new AbortController().signal);
    await expect(failing).rejects.toThrow("a bug");
    expect(JSON.parse(await namespace.field("lease/test", ".spec"))).toMatchObject({ holderIdentity: "" });
  });
});

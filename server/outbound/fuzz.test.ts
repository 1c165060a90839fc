import { BlockList } from "node:net";
import * as fc from "fast-check";
import { expect } from "vitest";
import { HostPattern } from "../../contract/preferences.ts";
import { fuzz, mutatedText } from "../../contract/testing/fuzz.ts";
import { HostList } from "./addresses.ts";

const patterns = ["*.example.com", "192.0.2.1", "192.0.2.0/24", "2001:db8::1", "2001:db8::/32", "::ffff:192.0.2.1"];
fuzz("a pattern that the settings accept can be matched against", [mutatedText(patterns, [..."019.:/*%x"])], (text) => {
  const { data: pattern } = HostPattern.safeParse(text);
  if (pattern === undefined) return;
  const list = new HostList([pattern]);
  const [own] = pattern.split("/");
  // A mapped address counts as IPv4, which a wider range of IPv6 does not hold.
  if (/ffff:.*\/(\d|[1-8]\d|9[0-5])$/i.test(pattern)) return;
  const isAddress = /^[\d.]+$|:/.test(own);
  expect(isAddress ? list.hasAddress(own) : list.hasName(own.replace("*", "a"))).toBe(true);
});

const addresses = fc.nat(255).map((last) => `192.0.2.${last}`);
fuzz(
  "a range holds what Node's BlockList says",
  [addresses, fc.integer({ min: 22, max: 32 }), addresses],
  (base, bits, address) => {
    const reference = new BlockList();
    reference.addSubnet(base, bits);
    const list = new HostList([`${base}/${bits}`]);
    for (const form of [address, `::ffff:${address}`]) expect(list.hasAddress(form)).toBe(reference.check(address));
  },
);

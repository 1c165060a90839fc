import ipaddr from "ipaddr.js";

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** Link-local ranges, and the addresses outside them at which clouds hand out a machine's credentials. */
const forbidden = ["169.254.0.0/16", "fe80::/10", "fd00:ec2::/32", "fd20:ce::254/128", "100.100.100.200/32"].map(
  (range) => ipaddr.parseCIDR(range),
);

/** IPv6 ranges that a gateway turns into IPv4, and the byte at which the IPv4 address starts. */
const translations = Object.entries({
  "::/96": 12,
  "::ffff:0:0/96": 12,
  "::ffff:0:0:0/96": 12,
  "64:ff9b::/96": 12,
  "64:ff9b:1::/48": 12,
  "2002::/16": 2,
}).map(([range, start]) => ({ range: ipaddr.parseCIDR(range), start }));

function isIn(address: Address, range: [Address, number]): boolean {
  return address.kind() === range[0].kind() && address.match(range);
}

/** ipaddr.js reads "::1.2.3.4" as a mapped address, and the kernel does not. The URL parser has it right. */
function parse(address: string): Address {
  const [plain = ""] = address.split("%");
  return ipaddr.parse(plain.includes(":") ? new URL(`http://[${plain}]`).hostname.slice(1, -1) : plain);
}

export function isLinkLocal(text: string): boolean {
  const address = parse(text);
  const carried = translations
    .filter(({ range }) => isIn(address, range))
    .map(({ start }) => ipaddr.fromByteArray(address.toByteArray().slice(start, start + 4)));
  return [address, ...carried].some((form) => forbidden.some((range) => isIn(form, range)));
}

function plainName(name: string): string {
  return name.toLowerCase().replace(/\.$/, "");
}

/** Read as `hasAddress` reads an address, so a range of mapped addresses is one of IPv4. */
function rangeOf(pattern: string): [Address, number] {
  const [text = "", stated] = pattern.split("/");
  const address = parse(text);
  const bits = Number(stated ?? address.toByteArray().length * 8);
  const isMapped = address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress() && bits >= 96;
  return isMapped ? [address.toIPv4Address(), bits - 96] : [address, bits];
}

/** Some `HostPattern`s. */
export class HostList {
  readonly #names: string[] = [];
  readonly #ranges: [Address, number][] = [];

  constructor(patterns: readonly string[]) {
    for (const pattern of patterns) {
      if (pattern.includes("/") || ipaddr.isValid(pattern)) this.#ranges.push(rangeOf(pattern));
      else this.#names.push(plainName(pattern));
    }
  }

  hasName(host: string): boolean {
    const name = plainName(host);
    return this.#names.some((known) => (known.startsWith("*.") ? name.endsWith(known.slice(1)) : name === known));
  }

  hasAddress(text: string): boolean {
    const address = ipaddr.process(parse(text).toString());
    return this.#ranges.some((range) => isIn(address, range));
  }
}

import { expect, test } from "vitest";
import { HostPattern } from "../../contract/preferences.ts";
import { Outbound } from "./outbound.ts";

// Only decisions: `check` opens no connection, and names are looked up in this table.
const names = {
  "public.test": ["192.0.2.7"],
  "inside.test": ["10.1.2.3"],
  "half.test": ["10.1.2.3", "192.0.2.7"],
  "metadata.test": ["192.0.2.7", "169.254.169.254"],
  "zoned.test": ["fe80::1%eth0"],
};

function verdict(host: string, allow?: string[]) {
  const resolve = async (name) => names[name] ?? Promise.reject(new Error("unknown"));
  return new Outbound({ allow, resolve }).check(`http://${host}/`).then(
    () => "allowed",
    (error) => error.message,
  );
}

test.each([
  "169.254.169.254",
  "169.254.0.1:8080",
  "169.254.169.254.",
  "2852039166",
  "0xa9fea9fe",
  "0251.0376.0251.0376",
  "169.254.43518",
  "%31%36%39.254.169.254",
  "１６９。２５４。１６９。２５４",
  "public.test@169.254.169.254",
  "[fe80::1]",
  "[FEBF:0:0:0:0:0:0:1]",
  "[::ffff:169.254.169.254]",
  "[::ffff:a9fe:a9fe]",
  "[::169.254.169.254]",
  "[::ffff:0:a9fe:a9fe]",
  "[64:ff9b::a9fe:a9fe]",
  "[2002:a9fe:a9fe::]",
  "[fd00:ec2::254]",
  "100.100.100.200",
  "metadata.test",
  "zoned.test",
])("%s is link-local, whatever the allow list says", async (host) => {
  expect(await verdict(host)).toContain("link-local");
  expect(await verdict(host, ["0.0.0.0/0", "::/0", "*.test"])).toContain("link-local");
});

test.each([
  "169.253.255.255",
  "169.255.0.0",
  "10.0.0.1",
  "127.0.0.1",
  "[::1]",
  "[fec0::1]",
  "public.test",
  "unknown.test",
])("%s is allowed where there is no allow list", async (host) => {
  expect(await verdict(host)).toBe("allowed");
});

test("an allow list admits its names, their subdomains by a star, and its ranges", async () => {
  const allow = ["Files.Example.test", "*.cdn.test", "10.0.0.0/8", "2001:db8::/32", "192.0.2.9"];
  const admitted = [
    "files.example.test",
    "FILES.example.test.",
    "a.b.cdn.test",
    "10.9.9.9",
    "[::ffff:10.0.0.1]",
    "[2001:db8::5]",
    "192.0.2.9",
    "inside.test",
  ];
  const refused = [
    "cdn.test",
    "evilcdn.test",
    "files.example.test.other.test",
    "11.0.0.1",
    "127.0.0.1",
    "0.0.0.0",
    "[::10.0.0.1]",
    "public.test",
    "half.test",
  ];
  for (const host of admitted) expect(await verdict(host, allow), host).toBe("allowed");
  for (const host of refused) expect(await verdict(host, allow), host).toContain("outbound.allow");
});

test("an empty allow list admits nothing", async () => {
  expect(await verdict("public.test", [])).toContain("outbound.allow");
});

test("only http and https are followed", async () => {
  await expect(new Outbound().check("ftp://127.0.0.1/")).rejects.toThrow("Use http:// or https://");
});

test.each(["https://example.com", "example.com:443", "10.0.0.0/33", "010.0.0.1", "10.1", "0x7f", "*", "a.*.com", ""])(
  "%j is not a pattern of hosts",
  (pattern) => {
    expect(HostPattern.safeParse(pattern).success).toBe(false);
  },
);

import { expect, test } from "vitest";
import { scratch, writeTree } from "../testing/scratch.ts";
import { cpuLimit } from "./cpu-limit.ts";

/** What /proc and a cgroup v1 mount show to a process in the group /pods/one. */
function limitWith(mountedFrom: string, quotas: Record<string, number>, controllers = "cpu,cpuacct") {
  const top = scratch();
  writeTree(top, {
    cgroup: `5:cpuset:/other\n4:${controllers}:/pods/one\n0::/\n`,
    mountinfo:
      `30 25 0:26 ${mountedFrom} ${top}/cpu rw shared:9 - cgroup cgroup rw,${controllers}\n` +
      `31 25 0:27 / ${top}/cpuset rw - cgroup cgroup rw,cpuset\n`,
  });
  for (const [group, quota] of Object.entries(quotas)) {
    writeTree(`${top}/cpu/${group}`, { "cpu.cfs_quota_us": `${quota}\n`, "cpu.cfs_period_us": "100000\n" });
  }
  return cpuLimit(top);
}

test("a container's quota is found at the top of its mount", () => {
  expect(limitWith("/pods/one", { ".": 50_000 })).toBe(0.5);
});

test("the quota is found where cpu is mounted on its own", () => {
  expect(limitWith("/", { "pods/one": 150_000 }, "cpu")).toBe(1.5);
});

test("a lower quota of a group above wins", () => {
  expect(limitWith("/", { ".": -1, pods: 200_000, "pods/one": 300_000 })).toBe(2);
});

test("there is no limit without a quota, or without cgroups", () => {
  expect(limitWith("/", { ".": -1, "pods/one": -1 })).toBe(Infinity);
  expect(cpuLimit(scratch())).toBe(Infinity);
});

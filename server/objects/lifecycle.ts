/** What lifecycle rules say about a version or an upload. */
import { dayMilliseconds } from "./locks.ts";
import type { LifecycleRule, Upload, Version } from "./model.ts";

/** As in S3, a term ends at the next midnight in UTC. */
function afterDays(time: number, days: number): number {
  return Math.ceil(time / dayMilliseconds + days) * dayMilliseconds;
}

function applies(rule: LifecycleRule, key: string, { size, tags }: Pick<Version, "size" | "tags">): boolean {
  const { enabled, prefix = "", largerThan = -1, smallerThan = Infinity } = rule;
  const hasTags = rule.tags.every((wanted) => tags.some((tag) => tag.key === wanted.key && tag.value === wanted.value));
  return enabled && key.startsWith(prefix) && size > largerThan && size < smallerThan && hasTags;
}

/** The earliest end that any rule sets for the latest version of a key. */
export function expiryOf(
  rules: LifecycleRule[],
  key: string,
  version: Version,
): { time: number; rule: string } | undefined {
  const ends = rules.flatMap((rule) => {
    const time = rule.days === undefined ? rule.date : afterDays(version.modified, rule.days);
    return time !== undefined && applies(rule, key, version) ? { time, rule: rule.id } : [];
  });
  return ends.sort((one, other) => one.time - other.time)[0];
}

/** Of a key's versions, newest first, the earlier ones that are due. */
export function overdueVersions(rules: LifecycleRule[], key: string, versions: Version[], now: number): Version[] {
  return versions.slice(1).filter((version, newer) => {
    const replaced = versions[newer]?.since ?? now;
    return rules.some((rule) => {
      const { noncurrentDays, newerKept = 0 } = rule;
      const isDue = noncurrentDays !== undefined && newer >= newerKept && afterDays(replaced, noncurrentDays) <= now;
      return isDue && applies(rule, key, version);
    });
  });
}

/** For a delete marker that has no version left behind it. */
export function isMarkerOverdue(rules: LifecycleRule[], key: string, marker: Version, now: number): boolean {
  return rules.some((rule) => {
    const isOld = rule.days !== undefined && afterDays(marker.modified, rule.days) <= now;
    return (rule.dropsLoneMarkers || isOld) && applies(rule, key, marker);
  });
}

export function isUploadOverdue(rules: LifecycleRule[], { key, initiated }: Upload, now: number): boolean {
  return rules.some(({ enabled, prefix = "", uploadDays }) => {
    return enabled && uploadDays !== undefined && key.startsWith(prefix) && afterDays(initiated, uploadDays) <= now;
  });
}

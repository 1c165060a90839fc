/** A selection that is too long for one request has a plan for each portion. These make one of two. */
import type { Effects, RestorePlan } from "../../../contract/job.ts";

type Tally = RestorePlan["missing"];

const sum = (a: Tally, b: Tally): Tally => ({
  files: a.files + b.files,
  folders: a.folders + b.folders,
  bytes: a.bytes + b.bytes,
});

export function joinEffects(a: Effects, b: Effects): Effects {
  const [folders, more] = [a.replacedFolders, b.replacedFolders];
  return {
    warnings: a.warnings.concat(b.warnings.filter(({ path }) => !a.warnings.some((known) => known.path === path))),
    copies: a.copies.concat(b.copies),
    failures: a.failures.concat(b.failures),
    replacedFolders: {
      count: folders.count + more.count,
      contents: sum(folders.contents, more.contents),
      listed: folders.listed.concat(more.listed),
    },
    hardLinks: { count: a.hardLinks.count + b.hardLinks.count, listed: a.hardLinks.listed.concat(b.hardLinks.listed) },
  };
}

export function joinPlans(a: RestorePlan, b: RestorePlan): RestorePlan {
  return {
    ...a,
    ...joinEffects(a, b),
    changed: sum(a.changed, b.changed),
    metadata: sum(a.metadata, b.metadata),
    deleted: sum(a.deleted, b.deleted),
    conflicts: a.conflicts.concat(b.conflicts),
    merges: a.merges.concat(b.merges),
    unreadable: a.unreadable + b.unreadable,
    shortage: a.shortage ?? b.shortage,
  };
}

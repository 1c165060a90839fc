import { displayName } from "./names.ts";

/** What a schema found wrong, worded to follow a colon: "expected string, received number". */
export function describeIssue({ message = "" }: { message?: string }): string {
  const reason = message.replace(/^(Invalid \w+|Too (big|small)): /, "").replace(/\.$/, "");
  return displayName(reason.charAt(0).toLowerCase() + reason.slice(1));
}

/** "volumes[0].original". */
export function issuePath(path: readonly PropertyKey[]): string {
  const steps = path.map(String).map((step) => (/^\d+$/.test(step) ? `[${step}]` : `.${step}`));
  return displayName(steps.join("").replace(/^\./, ""));
}

/** From the fewest rights to the most. This file stays free of zod, so that the UI's first screen can load it. */
export const roles = ["viewer", "restorer", "editor", "admin"] as const;
export type Role = (typeof roles)[number];

export function isAtLeast(role: Role, least: Role): boolean {
  return roles.indexOf(role) >= roles.indexOf(least);
}

/** The least role that may publish a file with a link. */
export const sharingRole: Role = "editor";

export const minPasswordLength = 8;

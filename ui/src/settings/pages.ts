import { type ComponentType, lazy } from "react";
import { type Role, sharingRole } from "../../../contract/role.ts";

interface SettingsPage {
  /** Below /settings/, such as "users". */
  path: string;
  title: string;
  /** The least role that sees it. */
  role: Role;
  /** The frame shows the title above it. */
  component: ComponentType;
}

export const pages: SettingsPage[] = [
  {
    path: "account",
    title: "My account",
    role: "viewer",
    component: lazy(async () => ({ default: (await import("./account.tsx")).AccountPage })),
  },
  {
    path: "shares",
    title: "Share links",
    role: sharingRole,
    component: lazy(async () => ({ default: (await import("./shares.tsx")).SharesPage })),
  },
  {
    path: "users",
    title: "Users",
    role: "admin",
    component: lazy(async () => ({ default: (await import("./users.tsx")).UsersPage })),
  },
  {
    path: "audit",
    title: "Audit log",
    role: "admin",
    component: lazy(async () => ({ default: (await import("./audit.tsx")).AuditLogPage })),
  },
  {
    path: "storage",
    title: "Storage",
    role: "admin",
    component: lazy(async () => ({ default: (await import("./connections.tsx")).StoragePage })),
  },
  {
    path: "webhooks",
    title: "Webhooks",
    role: "admin",
    component: lazy(async () => ({ default: (await import("./webhooks.tsx")).WebhooksPage })),
  },
  {
    path: "previews",
    title: "Previews",
    role: "admin",
    component: lazy(async () => ({ default: (await import("./previews.tsx")).PreviewsPage })),
  },
  {
    path: "general",
    title: "General",
    role: "admin",
    component: lazy(async () => ({ default: (await import("./general.tsx")).GeneralPage })),
  },
];

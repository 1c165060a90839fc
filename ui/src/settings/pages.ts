import { type ComponentType, lazy } from "react";
import type { Role } from "../../../contract/role.ts";

export interface SettingsPage {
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
    path: "webhooks",
    title: "Webhooks",
    role: "admin",
    component: lazy(async () => ({ default: (await import("./webhooks.tsx")).WebhooksPage })),
  },
  {
    path: "general",
    title: "General",
    role: "admin",
    component: lazy(async () => ({ default: (await import("./general.tsx")).GeneralPage })),
  },
];

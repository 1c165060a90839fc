import { ActionIcon, Loader, useComputedColorScheme, useMantineColorScheme } from "@mantine/core";
import {
  IconActivity,
  IconColumns2,
  IconDatabase,
  IconFolders,
  IconMoon,
  IconRestore,
  IconSearch,
  IconSettings,
  IconSun,
} from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link, useLocation } from "wouter";
import type { Job } from "../../../contract/job.ts";
import type { Session } from "../../../contract/session.ts";
import { hrefOf, usePlace } from "../address/place.ts";
import { sourcesOf } from "../address/source.ts";
import { locationsQuery } from "../api/queries.ts";
import { isActive } from "../jobs/job-words.ts";
import { Brand } from "./brand.tsx";
import classes from "./shell.module.css";
import { SignOut } from "./sign-out.tsx";

/** `keepsSource`: the chosen restore point comes along. `needsSource`: of no use to someone who has only buckets. */
const screens = [
  { screen: "/", label: "Changes", icon: IconRestore, keepsSource: true, needsSource: true },
  { screen: "/browse", label: "Browse", icon: IconColumns2, keepsSource: true, needsSource: true },
  { screen: "/files", label: "Files", icon: IconFolders },
  { screen: "/records", label: "Records", icon: IconDatabase },
  { screen: "/search", label: "Search", icon: IconSearch },
  { screen: "/activity", label: "Activity", icon: IconActivity, keepsSource: true },
  { screen: "/settings", label: "Settings", icon: IconSettings },
];

interface HeaderProps {
  session: Session;
  jobs: Job[];
  onSignOut: () => void;
}

export function Header({ session, jobs, onSignOut }: HeaderProps): ReactNode {
  const [address] = useLocation();
  const current = `/${address.split("/")[1]}`;
  const { from } = usePlace();
  const locations = useQuery(locationsQuery).data?.locations;
  const offered = screens.filter(({ needsSource }) => !needsSource || !locations || sourcesOf(locations).length > 0);
  const { setColorScheme } = useMantineColorScheme();
  const dark = useComputedColorScheme() === "dark";
  return (
    <header className={classes.header}>
      <div className={classes.bar}>
        <Brand />
        <nav className={classes.tabs} aria-label="Screens">
          {offered.map(({ screen, label, icon: Glyph, keepsSource }) => (
            <Link
              key={screen}
              href={hrefOf(screen, keepsSource ? { from } : {})}
              aria-current={screen === current ? "page" : undefined}
            >
              {screen === "/activity" && jobs.some(isActive) ? <Loader size={18} /> : <Glyph size={18} aria-hidden />}
              {label}
            </Link>
          ))}
        </nav>
        <div className={classes.account}>
          <ActionIcon
            variant="subtle"
            color="gray"
            c="dimmed"
            size="lg"
            aria-label={dark ? "Use light colours" : "Use dark colours"}
            onClick={() => setColorScheme(dark ? "light" : "dark")}
          >
            {dark ? <IconSun size={19} /> : <IconMoon size={19} />}
          </ActionIcon>
          <SignOut session={session} onSignOut={onSignOut} />
        </div>
      </div>
    </header>
  );
}

import { Stack, Title } from "@mantine/core";
import { IconLock, IconMapQuestion } from "@tabler/icons-react";
import type { ReactNode } from "react";
import { Link, Redirect } from "wouter";
import { useRole } from "../shell/role.ts";
import { ScreenHeading } from "../shell/screen-heading.tsx";
import { Lazily } from "../states/lazily.tsx";
import { Empty } from "../states/states.tsx";
import { pages } from "./pages.ts";
import classes from "./settings.module.css";
import { Shortages } from "./shortages.tsx";

export function SettingsScreen({ path }: { path: string | undefined }): ReactNode {
  const hasRole = useRole();
  const offered = pages.filter(({ role }) => hasRole(role));
  const page = offered.find((one) => one.path === path);
  const withheld = pages.find((one) => one.path === path);
  if (path === undefined && offered[0]) return <Redirect to={`/settings/${offered[0].path}`} replace />;
  return (
    <>
      <ScreenHeading name={page?.title ?? "Settings"} title="Settings" />
      <Shortages />
      <div className={classes.frame}>
        <nav className={classes.pages} aria-label="Settings">
          {offered.map((one) => (
            <Link key={one.path} href={`/settings/${one.path}`} aria-current={one === page ? "page" : undefined}>
              {one.title}
            </Link>
          ))}
        </nav>
        <Stack className={`card ${classes.page}`}>
          {page ? (
            <>
              <Title order={2} size="1.2rem">
                {page.title}
              </Title>
              <Lazily key={page.path}>
                <page.component />
              </Lazily>
            </>
          ) : withheld ? (
            <Empty icon={IconLock} title={`This page is for ${withheld.role}s`}>
              Ask an admin if you need it.
            </Empty>
          ) : (
            <Empty icon={IconMapQuestion} title="There is no such page">
              The link may be mistyped or cut short.
            </Empty>
          )}
        </Stack>
      </div>
    </>
  );
}

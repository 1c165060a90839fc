import { IconChevronRight } from "@tabler/icons-react";
import type { DOMAttributes, ReactNode } from "react";
import { Link, useLocation } from "wouter";
import { displayName, pathNames } from "../../../contract/names.ts";
import classes from "./breadcrumbs.module.css";
import { hrefOf, usePlace } from "./place.ts";

interface BreadcrumbsProps {
  top: string;
  /** Makes each folder's link take a drop. */
  dropOn?: (path: string) => DOMAttributes<HTMLElement>;
}

export function Breadcrumbs({ top, dropOn }: BreadcrumbsProps): ReactNode {
  const [screen] = useLocation();
  const place = usePlace();
  const names = pathNames(place.path);
  const crumbs = [
    { label: top, path: "" },
    ...names.map((name, index) => ({ label: displayName(name), path: names.slice(0, index + 1).join("/") })),
  ];
  return (
    <nav aria-label="Folder">
      <ol className={classes.crumbs}>
        {crumbs.map(({ label, path }) => (
          <li key={path}>
            {path !== "" && <IconChevronRight size={15} aria-hidden />}
            <Link
              href={hrefOf(screen, { ...place, path })}
              aria-current={path === place.path ? "page" : undefined}
              {...dropOn?.(path)}
            >
              {label}
            </Link>
          </li>
        ))}
      </ol>
    </nav>
  );
}

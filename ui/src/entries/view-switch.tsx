import { ActionIcon } from "@mantine/core";
import { IconLayoutGrid, IconList } from "@tabler/icons-react";
import type { ReactNode } from "react";
import { useLocation } from "wouter";
import { hrefOf, usePlace } from "../address/place.ts";

const views = [
  { view: "list", label: "List", icon: IconList },
  { view: "grid", label: "Grid", icon: IconLayoutGrid },
] as const;

export function ViewSwitch(): ReactNode {
  const [screen, navigate] = useLocation();
  const place = usePlace();
  return (
    <ActionIcon.Group>
      {views.map(({ view, label, icon: Glyph }) => (
        <ActionIcon
          key={view}
          variant="default"
          size={36}
          bg={view === place.view ? "var(--green-wash)" : undefined}
          c={view === place.view ? "var(--green)" : "dimmed"}
          title={label}
          aria-label={label}
          aria-pressed={view === place.view}
          onClick={() => navigate(hrefOf(screen, { ...place, view }), { replace: true })}
        >
          <Glyph size={18} />
        </ActionIcon>
      ))}
    </ActionIcon.Group>
  );
}

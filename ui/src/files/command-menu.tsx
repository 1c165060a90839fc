import { Menu, Text } from "@mantine/core";
import type { ReactNode } from "react";
import type { Command } from "./commands.ts";

export function CommandItems({ commands }: { commands: Command[] }): ReactNode {
  return commands.map(({ label, icon: Glyph, key, run }) => (
    <Menu.Item
      key={label}
      leftSection={<Glyph size={17} aria-hidden />}
      rightSection={
        key && (
          <Text span size="xs" c="dimmed" ml="md" aria-hidden visibleFrom="sm">
            {key}
          </Text>
        )
      }
      aria-keyshortcuts={key}
      onClick={run}
    >
      {label}
    </Menu.Item>
  ));
}

/** A menu under a button. It is not in a portal, so that it stays inside the landmarks of the page. */
export function ButtonMenu({ button, children }: { button: ReactNode; children: ReactNode }): ReactNode {
  return (
    <Menu
      position="bottom-end"
      shadow="md"
      withinPortal={false}
      floatingStrategy="fixed"
      withInitialFocusPlaceholder={false}
    >
      <Menu.Target>{button}</Menu.Target>
      <Menu.Dropdown>{children}</Menu.Dropdown>
    </Menu>
  );
}

export interface Point {
  x: number;
  y: number;
}

/** The one menu that all rows share: a menu in each would be built and thrown away with every scroll. */
export function PointMenu({
  at,
  commands,
  onClose,
}: {
  at: Point;
  commands: Command[];
  onClose: () => void;
}): ReactNode {
  // Closing moves the focus back to the entry, which is where a command's dialog should return it to.
  const closingFirst = commands.map((command) => ({
    ...command,
    run: () => {
      onClose();
      command.run();
    },
  }));
  return (
    <Menu
      opened
      closeOnItemClick={false}
      onClose={onClose}
      position="bottom-start"
      offset={2}
      shadow="md"
      withinPortal={false}
      floatingStrategy="fixed"
      withInitialFocusPlaceholder={false}
      returnFocus={false}
    >
      <Menu.Target>
        <button
          type="button"
          aria-label="Actions"
          tabIndex={-1}
          style={{ all: "unset", position: "fixed", left: at.x, top: at.y, width: 1, height: 1 }}
        />
      </Menu.Target>
      <Menu.Dropdown>
        <CommandItems commands={closingFirst} />
      </Menu.Dropdown>
    </Menu>
  );
}

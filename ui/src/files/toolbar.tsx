import { ActionIcon, Button, CloseButton, Menu } from "@mantine/core";
import { IconArrowsSort, IconCheck, IconDots } from "@tabler/icons-react";
import type { ReactNode } from "react";
import type { SortBy } from "../../../contract/entry.ts";
import { counted } from "../../../contract/units.ts";
import { type Selection, selectedWords } from "../entries/selection.ts";
import { ViewSwitch } from "../entries/view-switch.tsx";
import { formatCount } from "../words/phrases.ts";
import { ButtonMenu, CommandItems } from "./command-menu.tsx";
import type { Command } from "./commands.ts";
import classes from "./files.module.css";
import type { Arrangement, Item, Listing } from "./listing.ts";

interface ToolbarProps {
  listing: Listing;
  selection: Selection<Item>;
  commands: Command[];
  arrangement: Arrangement;
  onArrange: (arrangement: Arrangement) => void;
}

const sorts: [SortBy, string][] = [
  ["name", "Name"],
  ["size", "Size"],
  ["time", "Modified"],
];

function Choice(props: { on: boolean; onClick: () => void; children: string }): ReactNode {
  const mark = (
    <IconCheck
      size={16}
      aria-label="On:"
      role="img"
      visibility={props.on ? "visible" : "hidden"}
      aria-hidden={!props.on}
    />
  );
  return (
    <Menu.Item leftSection={mark} onClick={props.onClick}>
      {props.children}
    </Menu.Item>
  );
}

/** How the folder is shown, or what can be done with the selection once there is one. */
export function Toolbar({
  listing: { items, complete },
  selection,
  commands,
  arrangement,
  onArrange,
}: ToolbarProps): ReactNode {
  if (selection.items.length > 0) {
    return (
      <section className={classes.toolbar} aria-label="Selection">
        <CloseButton ml={-4} aria-label="Clear selection" onClick={selection.clear} />
        <span className={classes.count} role="status">
          {selectedWords(formatCount(selection.items.length), selection.hidden, "not shown")}
        </span>
        {commands
          .filter(({ frequent }) => frequent)
          .map(({ label, icon: Glyph, run }) => (
            <Button
              key={label}
              variant="subtle"
              px="xs"
              visibleFrom="sm"
              leftSection={<Glyph size={17} />}
              onClick={run}
            >
              {label}
            </Button>
          ))}
        <ButtonMenu
          button={
            <ActionIcon variant="default" size={36} title="All actions" aria-label="All actions">
              <IconDots size={18} />
            </ActionIcon>
          }
        >
          <CommandItems commands={commands} />
        </ButtonMenu>
      </section>
    );
  }
  const { sort, order, hidden } = arrangement;
  return (
    <div className={classes.toolbar}>
      <span className={classes.count}>{items && `${complete ? "" : "Over "}${counted(items.length, "item")}`}</span>
      <ButtonMenu
        button={
          <Button variant="subtle" color="gray" c="dimmed" px="xs" leftSection={<IconArrowsSort size={17} />}>
            Sort and show
          </Button>
        }
      >
        {sorts.map(([by, label]) => (
          <Choice key={by} on={by === sort} onClick={() => onArrange({ ...arrangement, sort: by })}>
            {label}
          </Choice>
        ))}
        <Menu.Divider />
        <Choice
          on={order === "desc"}
          onClick={() => onArrange({ ...arrangement, order: order === "asc" ? "desc" : "asc" })}
        >
          Reverse order
        </Choice>
        <Choice on={hidden} onClick={() => onArrange({ ...arrangement, hidden: !hidden })}>
          Hidden files
        </Choice>
        <Menu.Divider />
        <Menu.Item pl={38} onClick={() => selection.setAll(true)}>
          Select all
        </Menu.Item>
      </ButtonMenu>
      <ViewSwitch />
    </div>
  );
}

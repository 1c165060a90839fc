import { NativeSelect, SimpleGrid, TextInput } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { type ChangeEvent, type ReactNode, useId } from "react";
import type { AuditFilter } from "../../../contract/audit.ts";
import { useLocations, usersQuery } from "./people-api.ts";
import { spotName } from "./people-words.ts";

/** As the fields hold them: "" for none, and days in the user's time zone. */
export type Filters = Record<keyof AuditFilter, string>;

export const noFilters: Filters = { username: "", action: "", location: "", path: "", since: "", until: "" };

function momentOf(day: string, time: string): string | undefined {
  const moment = new Date(`${day}T${time}`);
  return Number.isNaN(moment.getTime()) ? undefined : moment.toISOString();
}

export function parametersOf({ username, action, location, path, since, until }: Filters): AuditFilter {
  return {
    username: username.trim() || undefined,
    action: action || undefined,
    location: location || undefined,
    path: path.replace(/^\/+|\/+$/g, "") || undefined,
    since: momentOf(since, "00:00:00"),
    until: momentOf(until, "23:59:59.999"),
  };
}

/** "Add user" for add-user. */
export function actionName(action: string): string {
  return action.replace(/-(?!(in|out)\b)/g, " ").replace(/^./, (first) => first.toUpperCase());
}

interface AuditFiltersProps {
  filters: Filters;
  actions: string[];
  onChange: (filters: Filters) => void;
}

export function AuditFilters({ filters, actions, onChange }: AuditFiltersProps): ReactNode {
  const locations = useLocations();
  const users = useQuery(usersQuery).data ?? [];
  const names = useId();
  const field = (name: keyof Filters) => ({
    value: filters[name],
    onChange: ({ target }: ChangeEvent<HTMLInputElement | HTMLSelectElement>) =>
      onChange({ ...filters, [name]: target.value }),
  });
  const any = { value: "", label: "Any" };
  return (
    <SimpleGrid component="search" aria-label="Filters" cols={{ base: 2, sm: 3 }} spacing="sm" verticalSpacing="xs">
      {/* Typed, not chosen: the log also holds users who are gone. */}
      <TextInput label="User" placeholder="Anyone" list={names} autoComplete="off" {...field("username")} />
      <datalist id={names}>
        {users.map(({ username }) => (
          <option key={username} value={username} />
        ))}
      </datalist>
      <NativeSelect
        label="Action"
        data={[any, ...actions.map((value) => ({ value, label: actionName(value) }))]}
        {...field("action")}
      />
      <NativeSelect
        label="Location"
        data={[
          any,
          ...locations.map(({ id }) => ({ value: id, label: spotName({ location: id, path: "" }, locations) })),
        ]}
        {...field("location")}
      />
      <TextInput label="File or folder" placeholder="photos/2025" autoComplete="off" {...field("path")} />
      <TextInput label="From" type="date" max="9999-12-31" {...field("since")} />
      <TextInput label="To" type="date" max="9999-12-31" {...field("until")} />
    </SimpleGrid>
  );
}

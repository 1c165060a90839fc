import { NativeSelect } from "@mantine/core";
import type { ReactNode } from "react";
import { formatTime } from "../words/time.ts";

const lifetimes = { "In 1 hour": 1, "In 1 day": 24, "In 7 days": 168, "In 30 days": 720, "In 1 year": 8760, Never: 0 };
const choices = Object.entries(lifetimes).map(([label, hours]) => ({ label, value: String(hours) }));

/** 0 hours stand for never. */
export function ExpiryField({ hours, onChange }: { hours: number; onChange: (hours: number) => void }): ReactNode {
  return (
    <NativeSelect
      label="Expires"
      data={choices}
      value={hours}
      onChange={({ target }) => onChange(Number(target.value))}
    />
  );
}

export function expiryIn(hours: number): string | null {
  return hours === 0 ? null : new Date(Date.now() + hours * 3_600_000).toISOString();
}

export function expiryWords(expires: string | null): string {
  return expires === null ? "Never expires" : `Expires ${formatTime(expires)}`;
}

import type { ReactNode } from "react";
import { formatCount } from "../words/phrases.ts";
import classes from "./filter-pills.module.css";

interface FilterPillsProps<Value> {
  label: string;
  total?: number;
  filters: { value: Value; label: string; count: number | undefined }[];
  /** Undefined is "All". */
  value: Value | undefined;
  onChange: (value: Value | undefined) => void;
}

/** Filters that are known to show nothing are left out. */
export function FilterPills<Value>({ label, total, filters, value, onChange }: FilterPillsProps<Value>): ReactNode {
  const offered = filters.filter((filter) => filter.count !== 0 || filter.value === value);
  return (
    <fieldset className={classes.pills} aria-label={label}>
      {[{ value: undefined, label: "All", count: total }, ...offered].map((filter) => (
        <button
          key={filter.label}
          type="button"
          aria-pressed={filter.value === value}
          onClick={() => onChange(filter.value)}
        >
          {filter.label} {filter.count !== undefined && <span>{formatCount(filter.count)}</span>}
        </button>
      ))}
    </fieldset>
  );
}

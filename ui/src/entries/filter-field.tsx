import { TextInput, type TextInputProps } from "@mantine/core";
import { IconSearch } from "@tabler/icons-react";
import type { ReactNode } from "react";

interface FilterFieldProps extends Pick<TextInputProps, "flex" | "size"> {
  label: string;
  value: string;
  onChange: (text: string) => void;
}

export function FilterField({ label, onChange, ...field }: FilterFieldProps): ReactNode {
  return (
    <TextInput
      {...field}
      type="search"
      aria-label={label}
      placeholder={label}
      leftSection={<IconSearch size={field.size === "xs" ? 14 : 16} />}
      onChange={(event) => onChange(event.currentTarget.value)}
    />
  );
}

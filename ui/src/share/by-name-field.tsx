import { Checkbox } from "@mantine/core";
import type { ReactNode } from "react";

export function ByNameField({
  checked,
  onChange,
}: {
  checked: boolean;
  onChange: (checked: boolean) => void;
}): ReactNode {
  return (
    <Checkbox
      label="Also share whatever replaces it"
      description="For something that an application writes anew each time. Otherwise the link stops when it is replaced."
      checked={checked}
      onChange={({ target }) => onChange(target.checked)}
    />
  );
}

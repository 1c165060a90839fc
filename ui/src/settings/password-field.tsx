import { TextInput } from "@mantine/core";
import type { ReactNode } from "react";
import { minPasswordLength } from "../../../contract/role.ts";

interface NewPasswordProps {
  label: string;
  hint?: string;
  required?: boolean;
  value: string;
  onChange: (value: string) => void;
}

/** The browser holds the form back while the password is too short, and says why. */
export function NewPasswordField({ hint = "", onChange, ...field }: NewPasswordProps): ReactNode {
  return (
    <TextInput
      {...field}
      type="password"
      autoComplete="new-password"
      withAsterisk={false}
      minLength={minPasswordLength}
      maxLength={1024}
      description={`At least ${minPasswordLength} characters. ${hint}`}
      onChange={({ target }) => onChange(target.value)}
    />
  );
}

import { NativeSelect } from "@mantine/core";
import type { ReactNode } from "react";
import { Notice } from "../../states/tone.tsx";
import { type Encoding, encodingNames, isEncoding } from "./encodings.ts";

interface EncodingChoiceProps {
  label?: string;
  value: Encoding;
  disabled?: boolean;
  onChange: (encoding: Encoding) => void;
}

const choices = Object.entries(encodingNames).map(([value, label]) => ({ value, label }));

export function EncodingChoice({ label = "Encoding", value, disabled, onChange }: EncodingChoiceProps): ReactNode {
  return (
    <NativeSelect
      size="xs"
      maw={190}
      aria-label={label}
      title={label}
      data={choices}
      value={value}
      disabled={disabled}
      onChange={({ currentTarget }) => isEncoding(currentTarget.value) && onChange(currentTarget.value)}
    />
  );
}

export function GuessNotice({ encoding }: { encoding: Encoding }): ReactNode {
  return (
    <Notice tone="blue">
      This file does not say which encoding it has. {encodingNames[encoding]} is a guess: if letters look wrong, choose
      another.
    </Notice>
  );
}

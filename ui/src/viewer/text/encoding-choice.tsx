import { NativeSelect } from "@mantine/core";
import type { ReactNode } from "react";
import { type Encoding, encodingNames, isEncoding } from "../../../../contract/encodings.ts";
import { Notice } from "../../states/tone.tsx";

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
      maw={176}
      aria-label={label}
      title={label}
      data={choices}
      value={value}
      disabled={disabled}
      onChange={({ currentTarget }) => isEncoding(currentTarget.value) && onChange(currentTarget.value)}
    />
  );
}

/** U+FFFD stands for each run of bytes that is no character. */
export function DamageNotice({ text, encoding }: { text: string; encoding: Encoding }): ReactNode {
  const first = text.indexOf("\ufffd");
  if (first < 0) return null;
  return (
    <Notice tone="amber">
      Some bytes are no text in {encodingNames[encoding]} and show as {"\ufffd"}, first in line{" "}
      {text.slice(0, first).split("\n").length}. The file is damaged there, or has another encoding.
    </Notice>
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

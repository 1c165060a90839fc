import { Radio, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import classes from "./restore.module.css";

export interface Choice<Value> {
  value: Value;
  label: string;
  description: string;
}

interface ChoiceCardsProps<Value> {
  choices: Choice<Value>[];
  value: Value | undefined;
  onChange: (value: Value) => void;
}

export const cardLook = { root: classes.choice, label: classes.choiceLabel };

/** The answers to a conflict. */
export function ChoiceCards<Value extends string>({ choices, value, onChange }: ChoiceCardsProps<Value>): ReactNode {
  return (
    <Stack gap={6}>
      {choices.map((choice) => (
        <Radio
          key={choice.value}
          name="on-conflict"
          classNames={cardLook}
          {...choice}
          checked={choice.value === value}
          onChange={() => onChange(choice.value)}
        />
      ))}
    </Stack>
  );
}

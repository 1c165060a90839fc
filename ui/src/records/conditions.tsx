import { Button, CloseButton, NativeSelect, TextInput } from "@mantine/core";
import { type ReactNode, useState } from "react";
import type { Condition, TableInfo } from "../../../contract/records.ts";
import classes from "./records.module.css";
import { conditionWords, operatorWords, takesValue } from "./words.ts";

interface ConditionsProps {
  columns: TableInfo["columns"];
  conditions: Condition[];
  onChange: (conditions: Condition[]) => void;
}

const mostConditions = 20;

/** A form that adds a filter on a column, and the filters that are in force. */
export function Conditions({ columns, conditions, onChange }: ConditionsProps): ReactNode {
  const [column, setColumn] = useState(columns[0]?.name ?? "");
  const [operator, setOperator] = useState<Condition["operator"]>("contains");
  const [value, setValue] = useState("");
  const add = (): void => {
    const added = { column, operator, value: takesValue(operator) ? value : "" };
    onChange([...conditions.filter((other) => conditionWords(other) !== conditionWords(added)), added]);
    setValue("");
  };
  return (
    <>
      <form
        className={classes.condition}
        aria-label="Filter by a column"
        onSubmit={(event) => {
          event.preventDefault();
          add();
        }}
      >
        <NativeSelect
          aria-label="Column"
          value={column}
          data={columns.map(({ name }) => name)}
          onChange={(event) => setColumn(event.currentTarget.value)}
        />
        <NativeSelect
          aria-label="Comparison"
          value={operator}
          data={operatorWords.map(([value, label]) => ({ value, label }))}
          onChange={(event) => setOperator(operatorWords[event.currentTarget.selectedIndex]?.[0] ?? operator)}
        />
        <TextInput
          aria-label="Value"
          placeholder="Value"
          disabled={!takesValue(operator)}
          value={value}
          onChange={(event) => setValue(event.currentTarget.value)}
        />
        <Button
          type="submit"
          variant="default"
          disabled={conditions.length >= mostConditions || (operator === "contains" && value === "")}
        >
          Filter
        </Button>
      </form>
      {conditions.length > 0 && (
        <ul className={classes.chips} aria-label="Filters">
          {conditions.map((condition) => (
            <li key={conditionWords(condition)}>
              {conditionWords(condition)}
              <CloseButton
                radius="xl"
                aria-label={`Remove the filter ${conditionWords(condition)}`}
                onClick={() => onChange(conditions.filter((other) => other !== condition))}
              />
            </li>
          ))}
        </ul>
      )}
    </>
  );
}

import { Button, Menu, Text } from "@mantine/core";
import { IconDownload } from "@tabler/icons-react";
import type { ReactNode } from "react";
import type { ExportFormat, RowSelection } from "../../../contract/records.ts";
import { useAction } from "../api/action.ts";
import { ButtonMenu } from "../files/command-menu.tsx";
import { save } from "../files/download.ts";
import { ask, type DatabaseAddress, type TableAddress } from "./queries.ts";

const formats: [ExportFormat, string][] = [
  ["csv", "CSV for spreadsheets"],
  ["csv-raw", "CSV with exact values"],
  ["json", "JSON"],
  ["sql", "SQL statements"],
];

interface ExportMenuProps {
  label: string;
  wanted: (TableAddress & RowSelection) | (DatabaseAddress & { sql: string });
}

export function ExportMenu({ label, wanted }: ExportMenuProps): ReactNode {
  const exporting = useAction({
    mutationFn: (format: ExportFormat) => ask<{ url: string }>("exports", { ...wanted, format }),
    onSuccess: ({ url }) => save(url),
  });
  return (
    <>
      {exporting.error && (
        <Text role="alert" size="sm" c="var(--red)">
          {exporting.error.message}
        </Text>
      )}
      <ButtonMenu
        button={
          <Button variant="default" px="sm" leftSection={<IconDownload size={17} />}>
            {label}
          </Button>
        }
      >
        {formats.map(([format, name]) => (
          <Menu.Item key={format} onClick={() => exporting.mutate(format)}>
            {name}
          </Menu.Item>
        ))}
      </ButtonMenu>
    </>
  );
}

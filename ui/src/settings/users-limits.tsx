import { Button, CloseButton, Group, NativeSelect, Radio, Stack, Text } from "@mantine/core";
import { type ReactNode, useState } from "react";
import type { Limit } from "../../../contract/access.ts";
import { isWithin } from "../../../contract/names.ts";
import { useLocations } from "./people-api.ts";
import { spotName } from "./people-words.ts";
import classes from "./settings.module.css";
import { LimitFolders } from "./users-folders.tsx";

interface LimitsFieldProps {
  /** Null: no limit. */
  limits: Limit[] | null;
  onChange: (limits: Limit[] | null) => void;
}

const holds = (outer: Limit, inner: Limit): boolean =>
  outer.location === inner.location && isWithin(inner.path, outer.path);

export function LimitsField({ limits, onChange }: LimitsFieldProps): ReactNode {
  return (
    <Stack gap={8}>
      <Radio.Group
        label="Where"
        value={limits ? "some" : "all"}
        onChange={(value) => onChange(value === "all" ? null : [])}
      >
        <Group mt={6}>
          <Radio value="all" label="All locations" />
          <Radio value="some" label="Only chosen folders" />
        </Group>
      </Radio.Group>
      {limits && <ChosenFolders limits={limits} onChange={onChange} />}
    </Stack>
  );
}

function ChosenFolders({ limits, onChange }: LimitsFieldProps & { limits: Limit[] }): ReactNode {
  const locations = useLocations();
  // Originals first: a limit in one holds for its restore points too.
  const offered = locations.toSorted((a, b) => Number(a.role === "restored") - Number(b.role === "restored"));
  const [spot, setSpot] = useState<Limit>({ location: offered[0]?.id ?? "", path: "" });
  const allow = (): void => {
    if (!limits.some((limit) => holds(limit, spot))) onChange([...limits.filter((limit) => !holds(spot, limit)), spot]);
  };
  return (
    <>
      {offered.length > 1 && (
        <NativeSelect
          label="Location"
          description={
            locations.find(({ id }) => id === spot.location)?.original
              ? "Allowed in this restore point only. To let them restore a folder, even a deleted one, choose its original."
              : "A folder of an original, even a deleted one, is allowed in its restore points too."
          }
          value={spot.location}
          data={offered.map(({ id }) => ({ value: id, label: spotName({ location: id, path: "" }, locations) }))}
          onChange={({ target }) => setSpot({ location: target.value, path: "" })}
        />
      )}
      <div className={classes.picker}>
        <LimitFolders spot={spot} onEnter={(path) => setSpot({ ...spot, path })} />
      </div>
      <Button variant="light" onClick={allow}>
        <Text span inherit truncate>
          Allow {spotName(spot, locations)}
        </Text>
      </Button>
      <div aria-live="polite">
        {limits.length === 0 ? (
          <Text size="sm" c="dimmed">
            Open a folder and allow it. You can allow several.
          </Text>
        ) : (
          <ul className={classes.allowed} aria-label="Allowed folders">
            {limits.map((limit) => (
              <li key={`${limit.location}/${limit.path}`}>
                {spotName(limit, locations)}
                <CloseButton
                  size="sm"
                  aria-label={`Remove ${spotName(limit, locations)}`}
                  onClick={() => onChange(limits.filter((other) => other !== limit))}
                />
              </li>
            ))}
          </ul>
        )}
      </div>
    </>
  );
}

import { Button, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Health, LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { hrefOf } from "../address/place.ts";
import { locationsQuery } from "../api/queries.ts";
import { fullness } from "../files/location-list.tsx";
import { healthQuery } from "../files/queries.ts";
import { Pending } from "../states/states.tsx";
import { Tag, type Tone } from "../states/tone.tsx";
import { Row, Rows } from "./rows.tsx";

const kinds = { original: "Volume", restored: "Restore point", bucket: "Bucket" };

export function LocationStates(): ReactNode {
  const { data, error, refetch } = useQuery(locationsQuery);
  if (!data) return <Pending error={error} onRetry={refetch} />;
  if (data.locations.length === 0) return <Text size="sm">There are none yet.</Text>;
  return (
    <Rows label="All locations">
      {data.locations.map((location) => (
        <LocationState key={location.id} location={location} />
      ))}
    </Rows>
  );
}

function stateOf(health: Health | undefined, error: Error | null): [Tone, string] {
  if (error) return ["amber", "State unknown"];
  if (!health) return ["grey", "Checking…"];
  if (health.problem === "empty") return ["amber", "Empty"];
  return health.reachable ? ["green", "Reachable"] : ["red", "Can’t be reached"];
}

/** Each asks for itself, so a location that is slow to answer delays no other. */
function LocationState({ location }: { location: LocationInfo }): ReactNode {
  const { data, error, isFetching, refetch } = useQuery(healthQuery(location.id));
  const [tone, state] = stateOf(data, error);
  const isDown = error !== null || data?.reachable === false;
  const facts = [
    kinds[location.role],
    data?.problem === null && data.usedBytes !== null && fullness(data),
    location.writable ? data?.canUndo === false && "Changes cannot be undone" : "Read-only",
    error?.message ?? data?.message,
  ];
  return (
    <Row name={displayName(location.name)} tags={<Tag tone={tone}>{state}</Tag>} facts={facts}>
      {isDown ? (
        <Button size="xs" variant="default" loading={isFetching} onClick={() => refetch()}>
          Check again
        </Button>
      ) : (
        <Button size="xs" variant="default" component={Link} href={hrefOf("/files", { from: location.id })}>
          Open
        </Button>
      )}
    </Row>
  );
}

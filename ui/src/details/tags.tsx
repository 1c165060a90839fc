import { Button, Group, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import type { ObjectTags } from "../../../contract/connection.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { filesKey } from "../api/queries.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { useRole } from "../shell/role.ts";
import { Notice } from "../states/tone.tsx";
import classes from "./details.module.css";
import { TagsForm } from "./tags-form.tsx";

/** The tags of an object in a bucket. */
export function Tags({ location, path }: { location: LocationInfo; path: string }): ReactNode {
  const url = apiUrl(["locations", location.id, "tags"], { path });
  const { data, error, refetch } = useQuery({
    queryKey: [filesKey, "tags", location.id, path],
    queryFn: ({ signal }) => get<ObjectTags>(url, signal),
  });
  const mayEdit = useRole()("admin") && location.writable;
  const [step, setStep] = useState<"viewing" | "editing" | "edited">("viewing");
  if (data && step === "editing") {
    return <TagsForm url={url} stored={data} onSaved={refetch} onClose={() => setStep("edited")} />;
  }
  if (error) {
    const again = (
      <Button variant="default" size="xs" onClick={() => refetch()}>
        Try again
      </Button>
    );
    return (
      <Notice tone="amber" action={again}>
        {error.message}
      </Notice>
    );
  }
  return (
    <>
      {data && data.tags.length > 0 && (
        <dl className={classes.facts} style={{ overflowWrap: "anywhere" }}>
          {data.tags.map(({ key, value }) => (
            <div key={key}>
              <dt>{displayName(key)}</dt>
              <dd>{displayName(value)}</dd>
            </div>
          ))}
        </dl>
      )}
      <Group justify="space-between" wrap="nowrap">
        <Text size="sm" c="dimmed" role="status">
          {data ? data.tags.length === 0 && "This file has no tags." : "Reading…"}
        </Text>
        {data && mayEdit && (
          <Button
            variant="default"
            size="xs"
            fz="sm"
            flex="none"
            autoFocus={step === "edited"}
            onClick={() => setStep("editing")}
          >
            Edit tags
          </Button>
        )}
      </Group>
    </>
  );
}

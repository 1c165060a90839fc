import { Stack } from "@mantine/core";
import { IconShare2 } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { sessionQuery } from "../api/queries.ts";
import { linkTo } from "../share/link.ts";
import { Empty, Pending } from "../states/states.tsx";
import { Tag } from "../states/tone.tsx";
import { CopyButton } from "./copyable.tsx";
import { expiryWords } from "./expiry.tsx";
import { sharesQuery, useLocations } from "./people-api.ts";
import { spotName } from "./people-words.ts";
import { Removal } from "./removal.tsx";
import { Purpose, Row, Rows } from "./rows.tsx";
import { Confirmation } from "./shares-confirmation.tsx";

export function SharesPage(): ReactNode {
  const { data, error, refetch } = useQuery(sharesQuery);
  const me = useQuery(sessionQuery).data?.username;
  const locations = useLocations();
  if (!data) return <Pending error={error} onRetry={refetch} />;
  if (data.length === 0) {
    return (
      <Empty icon={IconShare2} title="Nothing is shared" order={3} link={["/files", "Go to Files"]}>
        Choose Share in the menu of a file or folder. Whoever has the link can then download it without signing in.
      </Empty>
    );
  }
  return (
    <Stack>
      <Purpose>Whoever has one of these links can download without signing in. Expired links leave the list.</Purpose>
      <Rows label="Share links">
        {data.map((share) => (
          <Row
            key={share.id}
            name={spotName(share, locations)}
            tags={
              <>
                {share.problem && <Tag tone="red">Not working</Tag>}
                {share.hasPassword && <Tag tone="green">Password</Tag>}
              </>
            }
            note={share.problem?.message}
            facts={[
              share.type === "file" ? "File" : "Folder",
              share.byName && "Also whatever replaces it",
              share.username !== me && `Shared by ${share.username}`,
              expiryWords(share.expires),
            ]}
          >
            {share.problem?.kind === "replaced" && <Confirmation share={share} name={spotName(share, locations)} />}
            <CopyButton size="xs" text={linkTo(share)} label="Copy link" />
            <Removal verb="Revoke" name="this link" route={["shares", share.id]} list={sharesQuery.queryKey}>
              The link to {spotName(share, locations)} stops working at once, and so do downloads under way.
            </Removal>
          </Row>
        ))}
      </Rows>
    </Stack>
  );
}

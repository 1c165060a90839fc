import { IconMapQuestion } from "@tabler/icons-react";
import type { ReactNode } from "react";
import { Empty } from "../states/states.tsx";
import { useRole } from "./role.ts";

/** A server that was started with none, or a user whose folders are all gone. */
export function NoLocations(): ReactNode {
  const isAdmin = useRole()("admin");
  const link: [string, string] | undefined = isAdmin ? ["/settings/storage", "Connect an S3 server"] : undefined;
  return (
    <Empty icon={IconMapQuestion} order={1} title="There are no locations" link={link}>
      {isAdmin ? (
        <>
          Connect an S3 server, or start Salvor with <code>--original</code> and <code>--restored</code>. With{" "}
          <code>--buckets</code> and <code>--s3-port</code>, a bucket shows here once an S3 client has created it.
        </>
      ) : (
        "Ask an admin to give you access to one."
      )}
    </Empty>
  );
}

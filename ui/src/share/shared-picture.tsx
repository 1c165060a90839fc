import { Stack } from "@mantine/core";
import type { ReactNode } from "react";
import { displayName } from "../../../contract/names.ts";
import { kindOf } from "../entries/kind.ts";
import { BlobImage } from "../preview/blob-image.tsx";
import { usePages } from "../preview/pages.ts";
import { whyNoPicture } from "../preview/queries.ts";
import { Empty, Loading } from "../states/states.tsx";
import { Pager } from "../viewer/pager.tsx";

/** The server's picture of a shared file, or its pages. The file can be downloaded whatever goes wrong here. */
export function SharedPicture({ secret, name }: { secret: string; name: string }): ReactNode {
  const { page, pages, turnTo, drawn } = usePages({ location: secret, shared: true, path: "" });
  const { data, isPending } = drawn;
  return (
    <>
      {pages !== null && pages > 1 && (
        <Stack mb="sm" fz="sm">
          <Pager page={page} pages={pages} onChange={turnTo} />
        </Stack>
      )}
      {data?.picture ? (
        <BlobImage blob={data.picture} alt={displayName(name)} />
      ) : isPending ? (
        <Loading />
      ) : (
        <Empty {...kindOf(name, "file")} title="Ready to download">
          {data?.reason && `${whyNoPicture(data.reason)} `}Download this file to open it.
        </Empty>
      )}
    </>
  );
}

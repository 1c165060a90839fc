import { Button } from "@mantine/core";
import { IconDownload } from "@tabler/icons-react";
import { type ReactNode, useState } from "react";
import { displayName } from "../../../contract/names.ts";
import type { PublicShare } from "../../../contract/share.ts";
import { formatBytes } from "../../../contract/units.ts";
import { apiUrl } from "../api/urls.ts";
import { ScreenHeading } from "../shell/screen-heading.tsx";
import { formByName } from "../viewer/form.ts";
import { useDownload } from "./download.ts";
import { Frame } from "./frame.tsx";
import classes from "./share.module.css";
import { SharedPicture } from "./shared-picture.tsx";

export function SharedFile({ secret, share }: { secret: string; share: PublicShare }): ReactNode {
  const name = displayName(share.name);
  const download = useDownload();
  const [failed, setFailed] = useState(false);
  const form = failed ? undefined : formByName(share.name);
  const onError = (): void => setFailed(true);
  const Player = form === "audio" || form === "video" ? form : undefined;
  return (
    <Frame share={share}>
      <ScreenHeading name={name} title={name} below={formatBytes(share.size)}>
        <Button
          component="a"
          {...download(apiUrl(["public", secret, "content"], { download: 1 }))}
          leftSection={<IconDownload size={18} aria-hidden />}
        >
          Download
        </Button>
      </ScreenHeading>
      <div className={`card ${classes.stage}`}>
        {Player ? (
          <Player
            controls
            preload="metadata"
            aria-label={name}
            src={apiUrl(["public", secret, "content"])}
            onError={onError}
          />
        ) : (
          <SharedPicture secret={secret} name={share.name} />
        )}
      </div>
    </Frame>
  );
}

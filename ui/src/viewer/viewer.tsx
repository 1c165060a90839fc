import { Modal } from "@mantine/core";
import type { ReactNode } from "react";
import type { Entry } from "../../../contract/entry.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { contentUrl } from "../api/urls.ts";

export interface ViewerProps {
  location: LocationInfo;
  path: string;
  /** The entries of the file's folder, in the order that the arrow keys follow. */
  siblings: Entry[];
  onNavigate: (path: string) => void;
  onClose: () => void;
}

export function Viewer({ location, path, onClose }: ViewerProps): ReactNode {
  return (
    <Modal opened title={displayName(path)} onClose={onClose}>
      <a href={contentUrl(location.id, path)}>Download</a>
    </Modal>
  );
}

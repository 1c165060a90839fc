import { Modal } from "@mantine/core";
import type { ReactNode } from "react";
import { displayName } from "../../../contract/names.ts";
import { contentUrl } from "../api/urls.ts";

/** A file, by its location's id and its path. */
export interface Side {
  location: string;
  path: string;
}

export function Diff({ left, right, onClose }: { left: Side; right: Side; onClose: () => void }): ReactNode {
  return (
    <Modal opened title={displayName(right.path)} onClose={onClose}>
      <a href={contentUrl(left.location, left.path)}>Download before</a>{" "}
      <a href={contentUrl(right.location, right.path)}>Download after</a>
    </Modal>
  );
}

import { lazy, type ReactNode } from "react";
import type { LocationInfo } from "../../../contract/location.ts";
import { LazyDialog } from "../states/lazily.tsx";
import { ChangeDialog } from "./change-dialog.tsx";
import { DestinationDialog } from "./destination-dialog.tsx";
import { NewDialog, RenameDialog } from "./name-dialogs.tsx";
import type { Wish } from "./wish.ts";

const Details = lazy(async () => ({ default: (await import("../details/details.tsx")).Details }));
const ImportDialog = lazy(async () => ({ default: (await import("../imports/import-dialog.tsx")).ImportDialog }));
const ShareDialog = lazy(async () => ({ default: (await import("../share/share-dialog.tsx")).ShareDialog }));
const UploadDialog = lazy(async () => ({ default: (await import("../upload/upload-dialog.tsx")).UploadDialog }));

interface WishDialogProps {
  wish: Wish;
  locations: LocationInfo[];
  /** Replaces the dialog with that of the next step. */
  ask: (wish: Wish) => void;
  onClose: () => void;
}

function dialogFor({ wish, locations, ask, onClose }: WishDialogProps): ReactNode {
  switch (wish.ask) {
    case "change":
      return <ChangeDialog change={wish.change} onClose={onClose} />;
    case "destination":
      return <DestinationDialog {...wish} locations={locations} onChoose={ask} onClose={onClose} />;
    case "rename":
      return <RenameDialog {...wish} onChoose={ask} onClose={onClose} />;
    case "new":
      return <NewDialog {...wish} onClose={onClose} />;
    case "upload":
      return <UploadDialog to={wish.to} picking={wish.picking} onClose={onClose} />;
    case "details":
      return <Details location={wish.location} path={wish.path} onClose={onClose} />;
    case "share":
      return <ShareDialog location={wish.location} path={wish.path} onClose={onClose} />;
    case "import":
      return <ImportDialog location={wish.location} into={wish.path} onClose={onClose} />;
  }
}

export function WishDialog(props: WishDialogProps): ReactNode {
  return <LazyDialog onClose={props.onClose}>{dialogFor(props)}</LazyDialog>;
}

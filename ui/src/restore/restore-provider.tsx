import { createContext, type ReactNode, use } from "react";
import { usePlace } from "../address/place.ts";
import type { Source } from "../address/source.ts";
import { useAsking } from "../dialogs/asking.ts";
import type { Row } from "../entries/row.ts";
import { useRole } from "../shell/role.ts";
import { RestoreDialog } from "./restore-dialog.tsx";
import type { Wish } from "./wish.ts";

/** Opens the dialog. Nothing is written until the user agrees there. */
export type Restore = (paths: string[], pictures: Row[], onStart?: () => void) => void;

const OpenDialog = createContext<((wish: Wish) => void) | undefined>(undefined);

/** Holds the dialog above the screens, since the row that opened it goes away once it is restored. */
export function RestoreProvider({ children }: { children: ReactNode }): ReactNode {
  const { subject: wish, open, close } = useAsking<Wish>();
  return (
    <OpenDialog value={open}>
      {children}
      {wish && <RestoreDialog wish={wish} onClose={close} />}
    </OpenDialog>
  );
}

/** Undefined when the source has no original that may be written to. */
export function useRestore({ restored, original }: Source): Restore | undefined {
  const open = use(OpenDialog);
  const { checksum } = usePlace();
  const allowed = useRole()("restorer");
  if (!allowed || !open || !restored || !original?.writable) return undefined;
  return (paths, pictures, onStart) => open({ restored, original, paths, pictures, checksum, onStart });
}

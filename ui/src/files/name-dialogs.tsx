import { TextInput } from "@mantine/core";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useRef, useState } from "react";
import { useLocation } from "wouter";
import type { EntryType } from "../../../contract/entry.ts";
import type { Job } from "../../../contract/job.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { baseName, displayName, joinPath, nameToBytes, parentPath } from "../../../contract/names.ts";
import { usePlace } from "../address/place.ts";
import { useAction } from "../api/action.ts";
import { jobsQuery } from "../api/queries.ts";
import { jsonOf, post, send } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { Dialog } from "../dialogs/dialog.tsx";
import { nameOf } from "../entries/entry-controls.tsx";
import { useDock } from "../jobs/dock-provider.tsx";
import { planUpload } from "../upload/requests.ts";
import { subjectOf } from "../words/phrases.ts";
import { NoUndo } from "./conflicts.tsx";
import { fileHref } from "./opened-file.tsx";
import { healthQuery } from "./queries.ts";
import { nameFromTyped } from "./typed-name.ts";
import type { Wish } from "./wish.ts";

const longestName = 255;

/** Nothing is trimmed or normalised: a name is what was typed. */
export function faultOf(name: string): string | undefined {
  if (name.includes("/")) return "A name can’t hold a slash.";
  if (name === "." || name === "..") return "That name is reserved. Choose another.";
  return nameToBytes(name).length > longestName ? "That name is too long." : undefined;
}

interface NameFieldProps {
  value: string;
  fault: string | undefined;
  onChange: (name: string) => void;
  /** Leaves ".jpg" out of what is selected at first, so that typing keeps it. */
  keepEnding: boolean;
}

function NameField({ value, fault, onChange, keepEnding }: NameFieldProps): ReactNode {
  const fresh = useRef(true);
  return (
    <TextInput
      label="Name"
      autoFocus
      data-autofocus
      autoComplete="off"
      autoCapitalize="none"
      spellCheck={false}
      value={value}
      error={fault}
      onChange={(event) => {
        fresh.current = false;
        onChange(event.currentTarget.value);
      }}
      onFocus={({ currentTarget }) => {
        const dot = keepEnding ? value.lastIndexOf(".") : -1;
        if (fresh.current) currentTarget.setSelectionRange(0, dot > 0 ? dot : value.length);
        fresh.current = false;
      }}
    />
  );
}

interface RenameDialogProps {
  location: LocationInfo;
  path: string;
  type: EntryType;
  onChoose: (wish: Wish) => void;
  onClose: () => void;
}

export function RenameDialog({ location: { id }, path, type, onChoose, onClose }: RenameDialogProps): ReactNode {
  const [typed, setTyped] = useState(nameOf({ path }));
  const name = nameFromTyped(typed, baseName(path));
  return (
    <Dialog
      title={`Rename ${subjectOf([path])}`}
      verb="Rename"
      ready={name !== "" && name !== baseName(path) && !faultOf(name)}
      onSubmit={() =>
        onChoose({
          ask: "change",
          change: { kind: "move", from: id, to: id, paths: [path], into: parentPath(path), name },
        })
      }
      onClose={onClose}
    >
      <NameField value={typed} fault={faultOf(name)} onChange={setTyped} keepEnding={type === "file"} />
    </Dialog>
  );
}

interface NewDialogProps {
  what: "folder" | "file";
  location: LocationInfo;
  into: string;
  onClose: () => void;
}

export function NewDialog({ what, location: { id }, into, onClose }: NewDialogProps): ReactNode {
  const cache = useQueryClient();
  const dock = useDock();
  const [, navigate] = useLocation();
  const place = usePlace();
  const health = useQuery(healthQuery(id));
  const [name, setName] = useState(what === "file" ? "Untitled.txt" : "");
  const create = useAction({
    mutationFn: async (): Promise<Job> => {
      const { conflicts } = await planUpload(id, into, [name]);
      if (conflicts.length > 0) throw new Error(`${displayName(name)} is already here. Choose another name.`);
      const path = joinPath(into, name);
      const answer =
        what === "folder"
          ? post(apiUrl(["jobs"]), { kind: "folder", to: id, path })
          : send(apiUrl(["locations", id, "content"], { path }), {
              method: "PUT",
              headers: { "if-none-match": "*" },
              body: "",
            });
      return jsonOf(await answer);
    },
    onSuccess: (job) => {
      dock.showJobs([job]);
      void cache.invalidateQueries(jobsQuery);
      onClose();
      if (what === "file" && job.restored > 0) navigate(fileHref("/files", place, name));
    },
  });
  return (
    <Dialog
      title={what === "folder" ? "New folder" : "New text file"}
      verb="Create"
      ready={name !== "" && !faultOf(name)}
      busy={create.isPending}
      error={create.error}
      onSubmit={create.mutate}
      onClose={onClose}
    >
      <NameField value={name} fault={faultOf(name)} onChange={setName} keepEnding={what === "file"} />
      {health.data?.canUndo === false && <NoUndo />}
    </Dialog>
  );
}

import type { ChangeSet, Text } from "@codemirror/state";
import { useQuery } from "@tanstack/react-query";
import { useEffect, useMemo, useState } from "react";
import { type Encoding, textOf } from "../../../../contract/encodings.ts";
import { sessionQuery } from "../../api/queries.ts";
import type { Content, FileAddress } from "../content.ts";
import type { Leaving } from "../leaving.tsx";

/** A file as it was read or last saved, and what has been typed since. */
export interface Draft {
  content: Content;
  encoding: Encoding;
  typed?: { changes: ChangeSet; text: Text };
}

/** A session that ends takes the editor off the screen. What was typed waits here until its user is back. */
const unsaved = new Map<string, Draft>();

export function useDraft(file: FileAddress, first: Draft, leaving: Leaving) {
  const key = JSON.stringify([useQuery(sessionQuery).data?.username, file.location, file.path]);
  const [owner] = useState(key);
  const [draft, setDraft] = useState(unsaved.get(owner) ?? first);
  const { content, encoding, typed } = draft;
  const saved = useMemo(() => textOf(content.bytes, encoding), [content, encoding]);
  const dirty = typed !== undefined && (typed.text.length !== saved.length || typed.text.toString() !== saved);

  useEffect(() => {
    if (!dirty) return;
    leaving.hold(() => unsaved.delete(owner));
    return () => leaving.hold(undefined);
  }, [dirty, leaving, owner]);
  useEffect(() => {
    if (dirty) unsaved.set(owner, draft);
    else unsaved.delete(owner);
  }, [dirty, draft, owner]);

  return {
    draft,
    saved,
    dirty,
    setDraft,
    currentText: (): string => typed?.text.toString() ?? saved,
    onType: (changes: ChangeSet, text: Text): void =>
      setDraft((last) => ({ ...last, typed: { changes: last.typed?.changes.compose(changes) ?? changes, text } })),
  };
}

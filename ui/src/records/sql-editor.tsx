import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { EditorView, keymap } from "@codemirror/view";
import { type ReactNode, useEffect, useEffectEvent, useRef } from "react";
import { codeLook } from "../viewer/text/code-look.ts";
import classes from "./records.module.css";

interface SqlEditorProps {
  /** What it starts with. */
  sql: string;
  onChange: (sql: string) => void;
  onRun: (sql: string) => void;
}

export function SqlEditor({ sql, onChange, onRun }: SqlEditorProps): ReactNode {
  const parent = useRef<HTMLDivElement>(null);
  const changed = useEffectEvent(onChange);
  const run = useEffectEvent(({ state }: EditorView): boolean => {
    onRun(state.doc.toString());
    return true;
  });
  const create = useEffectEvent(
    () =>
      new EditorView({
        parent: parent.current ?? undefined,
        doc: sql,
        extensions: [
          keymap.of([{ key: "Ctrl-Enter", run }, { key: "Mod-Enter", run }, ...defaultKeymap, ...historyKeymap]),
          codeLook("query.sql", "SQL query"),
          history(),
          EditorView.updateListener.of(({ docChanged, state }) => docChanged && changed(state.doc.toString())),
        ],
      }),
  );
  useEffect(() => {
    const view = create();
    return () => view.destroy();
  }, []);
  return <div ref={parent} className={classes.editor} />;
}

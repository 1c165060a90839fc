import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { type ChangeSet, Compartment, type Text } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from "react";
import classes from "../viewer.module.css";
import { codeLook, numbered, readOnly } from "./code-look.ts";

interface EditorProps {
  path: string;
  /** What it starts with. For another text, give it another key. */
  text: string | Text;
  editable?: boolean;
  /** A piece from the middle of a file has no known line numbers. */
  lineNumbers?: boolean;
  hidden?: boolean;
  /** Each new object moves the cursor there. */
  reveal?: { position: number };
  onChange?: (changes: ChangeSet, text: Text) => void;
}

export function Editor(props: EditorProps): ReactNode {
  const { editable = false, hidden = false, reveal } = props;
  const parent = useRef<HTMLDivElement>(null);
  const [view, setView] = useState<EditorView>();
  const [lock] = useState(() => new Compartment());
  const changed = useEffectEvent((changes: ChangeSet, text: Text) => props.onChange?.(changes, text));
  const create = useEffectEvent(
    () =>
      new EditorView({
        parent: parent.current ?? undefined,
        doc: props.text,
        extensions: [
          codeLook(props.path, "Text of the file"),
          props.lineNumbers === false ? [] : numbered,
          lock.of(readOnly),
          history(),
          keymap.of([...defaultKeymap, ...historyKeymap]),
          EditorView.updateListener.of(({ docChanged, changes, state }) => docChanged && changed(changes, state.doc)),
        ],
      }),
  );

  useEffect(() => {
    const created = create();
    setView(created);
    return () => created.destroy();
  }, []);
  useEffect(() => {
    view?.dispatch({ effects: lock.reconfigure(editable ? [] : readOnly) });
    if (editable && !hidden) view?.focus();
  }, [view, lock, editable, hidden]);
  useEffect(() => {
    if (!view || !reveal) return;
    view.dispatch({ selection: { anchor: Math.min(reveal.position, view.state.doc.length) }, scrollIntoView: true });
    if (!view.state.readOnly) view.focus();
  }, [view, reveal]);

  return <div ref={parent} className={classes.editor} hidden={hidden} />;
}

import { HighlightStyle, LanguageDescription, syntaxHighlighting } from "@codemirror/language";
import { languages } from "@codemirror/language-data";
import { search, searchKeymap } from "@codemirror/search";
import { Compartment, EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers, ViewPlugin } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { baseName } from "../../../../contract/names.ts";

/** The colours are those of global.css, so they follow light and dark. */
const colours = HighlightStyle.define([
  { tag: [tags.keyword, tags.tagName, tags.invalid], color: "var(--red)" },
  { tag: [tags.string, tags.regexp, tags.inserted], color: "var(--green)" },
  { tag: [tags.number, tags.bool, tags.null, tags.atom, tags.typeName, tags.className], color: "var(--amber)" },
  { tag: [tags.propertyName, tags.attributeName, tags.function(tags.variableName), tags.link], color: "var(--blue)" },
  { tag: [tags.comment, tags.meta], color: "var(--muted)", fontStyle: "italic" },
  { tag: [tags.heading, tags.strong], fontWeight: "700" },
  { tag: tags.emphasis, fontStyle: "italic" },
]);

const theme = EditorView.theme({
  "&": { color: "var(--ink)", backgroundColor: "var(--card)", fontSize: "13.5px" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--mantine-font-family-monospace)", lineHeight: "1.55" },
  ".cm-content": { caretColor: "var(--ink)" },
  ".cm-gutters, .cm-panels": { color: "var(--muted)", backgroundColor: "var(--page)", borderColor: "var(--line)" },
  ".cm-lineNumbers .cm-gutterElement": { padding: "0 8px 0 12px" },
  ".cm-textfield, .cm-button": { color: "var(--ink)", background: "var(--card)", fontSize: "13px" },
  ".cm-specialChar": { color: "var(--red)" },
});

/** Fetches the language that the file's name suggests. Without it, the text merely has no colours. */
function languageOf(path: string): Extension {
  const slot = new Compartment();
  const name = baseName(path).trimEnd();
  const language =
    LanguageDescription.matchFilename(languages, name) ??
    LanguageDescription.matchFilename(languages, name.toLowerCase());
  const loader = ViewPlugin.define((view) => {
    const open = new AbortController();
    language?.load().then(
      (support) => open.signal.aborted || view.dispatch({ effects: slot.reconfigure(support) }),
      () => undefined,
    );
    return { destroy: () => open.abort() };
  });
  return [slot.of([]), loader];
}

/** What the editor, the view of a log and each side of a diff have in common. */
export function codeLook(path: string, label: string): Extension {
  return [
    theme,
    syntaxHighlighting(colours),
    highlightSpecialChars(),
    search({ top: true }),
    keymap.of(searchKeymap),
    languageOf(path),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
  ];
}

export const numbered: Extension = lineNumbers();

/** It keeps a cursor, for selecting and searching, but brings up no keyboard on a phone. */
export const readOnly: Extension = [
  EditorState.readOnly.of(true),
  EditorView.contentAttributes.of({ inputmode: "none" }),
];

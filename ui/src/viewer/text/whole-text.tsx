import { Button, SegmentedControl } from "@mantine/core";
import { useWindowEvent } from "@mantine/hooks";
import { IconDeviceFloppy, IconPencil } from "@tabler/icons-react";
import { lazy, type ReactNode, useMemo, useState } from "react";
import type { Detected } from "../../../../contract/detect-encoding.ts";
import { formOf } from "../../../../contract/encodings.ts";
import type { LocationInfo } from "../../../../contract/location.ts";
import { baseName } from "../../../../contract/names.ts";
import { formatBytes } from "../../../../contract/units.ts";
import { useAction } from "../../api/action.ts";
import { useRole } from "../../shell/role.ts";
import { Lazily } from "../../states/lazily.tsx";
import type { Content, FileAddress } from "../content.ts";
import { DrawnView } from "../drawn-view.tsx";
import { formByName } from "../form.ts";
import type { Leaving } from "../leaving.tsx";
import classes from "../viewer.module.css";
import { type Draft, useDraft } from "./draft.ts";
import { Editor } from "./editor.tsx";
import { DamageNotice, EncodingChoice, GuessNotice } from "./encoding-choice.tsx";
import { save } from "./save.ts";
import { NoUndoNotice, RefusalNotice, SavedNotice, SaveWarnings } from "./save-notices.tsx";
import { splice, Unwritable } from "./splice.ts";

const Markdown = lazy(async () => ({ default: (await import("../markdown.tsx")).Markdown }));
const TableView = lazy(async () => ({ default: (await import("../table/table-view.tsx")).TableView }));

interface WholeTextProps {
  file: FileAddress;
  location: LocationInfo;
  content: Content;
  detected: Detected;
  leaving: Leaving;
  onReadAgain: () => void;
}

/** Always as UTF-8, which holds whatever was typed. */
function download(text: string, name: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name.toWellFormed();
  link.click();
  URL.revokeObjectURL(link.href);
}

/** A text that fits in memory: as a page, a table or code, and with its editing. */
export function WholeText({ file, location, content, detected, leaving, onReadAgain }: WholeTextProps): ReactNode {
  const form = formByName(file.path);
  const laidOut = form === "markdown" || form === "webpage" ? "Page" : form === "table" ? "Table" : undefined;
  const mayEdit = useRole()("editor") && location.writable;
  const { draft, saved, dirty, setDraft, currentText, onType } = useDraft(
    file,
    { content, encoding: detected.encoding },
    leaving,
  );
  const [editing, setEditing] = useState(dirty);
  const [asText, setAsText] = useState(dirty || !laidOut || form === "webpage");
  const { encoding } = draft;
  const { bytes } = draft.content;
  const facts = useMemo(() => [formatBytes(bytes.length), ...formOf(bytes, encoding)], [bytes, encoding]);

  const saving = useAction({
    async mutationFn({ content: before, typed }: Required<Draft>) {
      return save(file, before, splice(before.bytes, encoding, typed.changes, typed.text.toString()));
    },
    onSuccess: (written) => setDraft({ content: written.content, encoding }),
  });
  const startSaving = (): void => {
    if (dirty && draft.typed && !saving.isPending) saving.mutate({ ...draft, typed: draft.typed });
  };
  useWindowEvent("keydown", (event) => {
    if (!editing || event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    startSaving();
  });
  const edit = (): void => {
    setEditing(true);
    setAsText(true);
  };

  return (
    <>
      <div className={classes.tools}>
        {laidOut && (
          <SegmentedControl
            size="xs"
            aria-label="Show as"
            data={[laidOut, "Text"]}
            value={asText ? "Text" : laidOut}
            onChange={(value) => setAsText(value === "Text")}
          />
        )}
        <span className={classes.facts}>{[...facts, ...(dirty ? ["not saved"] : [])].join(" · ")}</span>
        <EncodingChoice
          value={encoding}
          disabled={dirty}
          onChange={(chosen) => setDraft({ content: draft.content, encoding: chosen })}
        />
        {editing ? (
          <Button
            size="xs"
            leftSection={<IconDeviceFloppy size={16} />}
            disabled={!dirty}
            loading={saving.isPending}
            onClick={startSaving}
          >
            Save
          </Button>
        ) : (
          mayEdit && (
            <Button size="xs" leftSection={<IconPencil size={16} />} onClick={edit}>
              Edit
            </Button>
          )
        )}
      </div>
      <div className={classes.notices}>
        {detected.guessed && encoding === detected.encoding && <GuessNotice encoding={encoding} />}
        <DamageNotice text={saved} encoding={encoding} />
        {editing && location.kind === "bucket" && <NoUndoNotice location={location.id} />}
        {editing && location.kind === "volume" && <SaveWarnings file={file} />}
        {saving.data && !dirty && (
          <SavedNotice job={saving.data.job} remark={saving.data.remark} onUndone={onReadAgain} />
        )}
        {saving.error && dirty && (
          <RefusalNotice
            error={saving.error}
            onDownload={() => download(currentText(), baseName(file.path))}
            onReadAgain={() => leaving.leave(onReadAgain)}
          />
        )}
      </div>
      {(asText || editing) && (
        <Editor
          key={encoding}
          path={file.path}
          text={draft.typed?.text ?? currentText()}
          editable={editing && !saving.isPending}
          hidden={!asText}
          reveal={saving.error instanceof Unwritable ? saving.error : undefined}
          onChange={onType}
        />
      )}
      {!asText && form === "webpage" && (
        <DrawnView
          file={{ ...file, version: draft.content.etag }}
          strategy="render"
          caption="A picture of the saved page, without its scripts or other files"
          refusal="This page can’t be drawn"
        />
      )}
      {!asText && form !== "webpage" && (
        <Lazily>
          {form === "table" ? <TableView text={currentText()} /> : <Markdown file={file} text={currentText()} />}
        </Lazily>
      )}
    </>
  );
}

import { joinPath, pathNames } from "../../../contract/names.ts";

export interface Picked {
  file: File;
  /** Below the folder that it is uploaded to. */
  path: string;
}

export interface Picking {
  files: Picked[];
  /** Folders with nothing in them, which no file's path would bring about. */
  emptyFolders: string[];
}

/** The files and folders that the user chose, from the paths of all that is in them. */
export function topsOf(paths: string[]): string[] {
  return [...new Set(paths.map((path) => pathNames(path)[0] ?? ""))];
}

/** Opens the browser's own dialog. Resolves with nothing if that is cancelled. */
export function pick(what: "files" | "folder"): Promise<Picking> {
  const input = Object.assign(document.createElement("input"), {
    type: "file",
    multiple: true,
    hidden: true,
    webkitdirectory: what === "folder",
  });
  // Safari sends no event to an input outside the document.
  document.body.append(input);
  return new Promise((resolve) => {
    const done = (): void => {
      input.remove();
      const files = Array.from(input.files ?? [], (file) => ({ file, path: file.webkitRelativePath || file.name }));
      resolve({ files, emptyFolders: [] });
    };
    input.addEventListener("change", done);
    input.addEventListener("cancel", done);
    input.click();
  });
}

const isFolder = (entry: FileSystemEntry): entry is FileSystemDirectoryEntry => entry.isDirectory;
const isFile = (entry: FileSystemEntry): entry is FileSystemFileEntry => entry.isFile;

async function gather(entry: FileSystemEntry, parent: string, found: Picking): Promise<void> {
  const path = joinPath(parent, entry.name);
  if (isFile(entry)) found.files.push({ path, file: await new Promise((done, fail) => entry.file(done, fail)) });
  if (!isFolder(entry)) return;
  const reader = entry.createReader();
  // Chromium hands out 100 at a time.
  for (let empty = true; ; empty = false) {
    const children = await new Promise<FileSystemEntry[]>((done, fail) => reader.readEntries(done, fail));
    if (children.length === 0 && empty) found.emptyFolders.push(path);
    if (children.length === 0) return;
    await Promise.all(children.map((child) => gather(child, path, found)));
  }
}

/** What was dropped from the desktop. Call it during the event: the browser empties `items` afterwards. */
export async function dropped({ items }: DataTransfer): Promise<Picking> {
  const tops = Array.from(items, (item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const found: Picking = { files: [], emptyFolders: [] };
  for (const { entry, file } of tops) {
    if (entry?.isDirectory) await gather(entry, "", found);
    else if (file) found.files.push({ file, path: file.name });
  }
  return found;
}

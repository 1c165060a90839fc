/** The programs that some strategies need. They are looked for each time, so one that is installed later is found. */
import { accessSync, constants } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import type { PreviewTool } from "../../contract/preview-task.ts";
import { Undrawable } from "./strategy.ts";

const tools = {
  ffmpeg: { title: "ffmpeg", commands: ["ffmpeg"], needed: "Frames and clips of videos, and waveforms" },
  libreoffice: {
    title: "LibreOffice",
    commands: ["soffice", "libreoffice"],
    needed: "Pages of Word, Excel, PowerPoint and OpenDocument files",
  },
  chromium: {
    title: "Chromium",
    commands: ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"],
    needed: "Web pages",
  },
};
export type ToolName = keyof typeof tools;

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function locate(commands: string[]): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(isAbsolute);
  return commands.flatMap((command) => folders.map((folder) => join(folder, command))).find(isProgram);
}

export function findTool(name: ToolName): string | undefined {
  return locate(tools[name].commands);
}

export function requireTool(name: ToolName): string {
  const path = findTool(name);
  if (path === undefined) throw new Undrawable(`${tools[name].title} is not installed`);
  return path;
}

export function describeTools(): PreviewTool[] {
  return Object.values(tools).map(({ title, commands, needed }) => ({
    name: title,
    installed: locate(commands) !== undefined,
    neededFor: needed,
  }));
}

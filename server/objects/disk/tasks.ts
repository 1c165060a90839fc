import { look, open, openEach } from "./reading.ts";
import { walk } from "./walk.ts";
import { link, makeFolders, place, remove } from "./writing.ts";

export const diskTasks = { look, open, openEach, walk, link, makeFolders, place, remove };

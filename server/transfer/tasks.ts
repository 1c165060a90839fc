import { compareTasks } from "../compare/tasks.ts";
import { keptTasks } from "./kept/finding.ts";
import { inspectTasks } from "./plan/inspect.ts";
import { findObstacles } from "./plan/obstacles.ts";
import { replacedTasks } from "./plan/replaced.ts";
import { requireSource } from "./steps/check-source.ts";
import { closeFolders, openFolders } from "./steps/closing.ts";
import { housekeepingTasks } from "./steps/housekeeping.ts";
import { examineStep, placeStep } from "./steps/place.ts";
import { linkAnchors, stageBatch } from "./steps/stage.ts";
import { examineUndo, takeBackStep } from "./steps/take-back.ts";

export const transferTasks = {
  ...compareTasks,
  ...inspectTasks,
  ...replacedTasks,
  ...keptTasks,
  ...housekeepingTasks,
  findObstacles,
  requireSource,
  linkAnchors,
  stageBatch,
  placeStep,
  examineStep,
  openFolders,
  closeFolders,
  takeBackStep,
  examineUndo,
};

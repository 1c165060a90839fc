import { serveTasks } from "../storage/threads/serve.ts";
import { compareTasks } from "./tasks.ts";

await serveTasks(compareTasks);

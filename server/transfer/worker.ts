import { serveTasks } from "../storage/threads/serve.ts";
import { transferTasks } from "./tasks.ts";

await serveTasks(transferTasks);

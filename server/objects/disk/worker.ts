import { serveTasks } from "../../storage/threads/serve.ts";
import { diskTasks } from "./tasks.ts";

await serveTasks(diskTasks);

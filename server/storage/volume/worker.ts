import { serveTasks } from "../threads/serve.ts";
import { browseTasks } from "./browse.ts";

await serveTasks(browseTasks);

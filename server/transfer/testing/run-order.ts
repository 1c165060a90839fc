/** `run-order.ts ORIGINAL REQUEST` runs one job that the command has no word for, in a process that a fault can end. */
import { Config } from "../../../contract/config.ts";
import { JobRequest } from "../../../contract/job.ts";
import { openLocations } from "../../storage/locations.ts";
import { Jobs } from "../jobs.ts";

const [original, request = ""] = process.argv.slice(2);
await using locations = await openLocations(Config.parse({ original }));
await using jobs = new Jobs(locations, { retentionSeconds: 3600, onEvent() {}, onError: console.error });
const { id } = await jobs.start(JobRequest.parse(JSON.parse(request)), "admin");
process.exitCode = (await jobs.ended(id)).state === "done" ? 0 : 1;

import { SalvorError } from "../../../contract/errors.ts";
import { HandoverAnswer } from "../../../contract/handover.ts";
import type { Api, Services } from "../api.ts";

/** Only in a pod of the operator's. The operator can't read the password, so it shows the FileBrowser's UID. */
export function handoverRoutes(api: Api, { handover }: Services): void {
  if (!handover) return;
  api.post(
    "/handover",
    {
      config: { open: true },
      logLevel: "error",
      schema: { hide: true, response: { 200: HandoverAnswer } },
    },
    async (request) => {
      if (request.headers.authorization !== `Bearer ${handover.instance}`) {
        throw new SalvorError("Unauthorized", "This route is for the operator.");
      }
      return { idle: await handover.request() };
    },
  );
}

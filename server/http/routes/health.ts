import { Health } from "../../../contract/location.ts";
import { LocationParams } from "../../../contract/query.ts";
import type { Api } from "../api.ts";
import { locationsOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";

export function healthRoutes(api: Api): void {
  api.get(
    "/locations/:id/health",
    {
      schema: {
        tags: ["Files"],
        operationId: "getHealth",
        summary: "Say whether a location can be reached, and how full it is",
        params: LocationParams,
        response: { 200: Health },
      },
    },
    async (request, reply) => locationsOf(request).get(request.params.id).health(whileWanted(reply)),
  );
}

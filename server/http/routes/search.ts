import { LocationParams } from "../../../contract/query.ts";
import { SearchQuery, SearchUpdate } from "../../../contract/search.ts";
import { familyOf } from "../../search/family.ts";
import { search } from "../../search/search.ts";
import type { Api, Services } from "../api.ts";
import { locationsOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { sendUpdates, updatesOf } from "../send-updates.ts";

const bytesOfLocation = 3e6;

export function searchRoutes(api: Api, { stopping }: Services): void {
  api.get(
    "/locations/:id/search",
    {
      schema: {
        tags: ["Files"],
        operationId: "searchEntries",
        summary: "Search a folder and all that is inside it",
        description: "Leaving stops the search.",
        params: LocationParams,
        querystring: SearchQuery,
        response: { 200: updatesOf(SearchUpdate) },
      },
    },
    async (request, reply) => {
      const { params, query } = request;
      const locations = locationsOf(request);
      const location = locations.get(params.id);
      // A mistyped path gets its status. Across restore points, it may well be that only some have it.
      if (!query.everywhere) await location.stat(query.path, whileWanted(reply));
      const searched = query.everywhere ? familyOf(location, locations.all) : [location];
      // Each further location is read side by side with the first.
      const bytes = (searched.length - 1) * bytesOfLocation;
      if (bytes > 0) await request.places?.take({ kind: "body", bytes });
      return sendUpdates(reply, stopping, (signal) => search(searched, query, signal));
    },
  );
}

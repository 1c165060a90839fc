import { LocationParams } from "../../../contract/query.ts";
import { FileQuery, FileQueryResult } from "../../../contract/sql.ts";
import { counted } from "../../../contract/units.ts";
import { firstRows } from "../../query/first-rows.ts";
import type { Api, Services } from "../api.ts";
import { accessEnded, locationsOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";

export function queryRoutes(api: Api, { queries, audit, stopping }: Services): void {
  api.post(
    "/locations/:id/query",
    {
      config: { role: "viewer" },
      schema: {
        tags: ["Files"],
        operationId: "queryFiles",
        summary: "Run SQL over CSV, JSON or Parquet files",
        description: "Leaving stops the query.",
        params: LocationParams,
        body: FileQuery,
        response: { 200: FileQueryResult },
      },
    },
    (request, reply) => {
      const { params, body } = request;
      const location = locationsOf(request).get(params.id);
      const signal = AbortSignal.any([whileWanted(reply), accessEnded(request), stopping]);
      // Before the SQL runs, since an error can quote a file too.
      const onOpened = (files: number): void => {
        const detail = `query of ${counted(files, "file")}: ${body.sql}`.slice(0, 1000);
        audit.record(request, { action: "read", location: params.id, path: body.path, detail });
      };
      return firstRows({ queries, user: request.capacityUser, location, onOpened, signal }, body);
    },
  );
}

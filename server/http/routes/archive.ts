import { SalvorError } from "../../../contract/errors.ts";
import { ArchiveQuery, LocationParams, SelectionRequest, SelectionTicket } from "../../../contract/query.ts";
import { openArchive } from "../../archive/archive.ts";
import { Tickets } from "../../archive/tickets.ts";
import type { Api, Services } from "../api.ts";
import { locationsOf, permitOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { streamed } from "../openapi.ts";
import { archiveTypes, sendArchive } from "../send-archive.ts";

const shared = { tags: ["Files"], params: LocationParams };
/** What a selected entry takes in memory until the archive has ended. */
const bytesOfSelected = 1500;

export function archiveRoutes(api: Api, { audit }: Services): void {
  const tickets = new Tickets();

  api.post(
    "/locations/:id/selections",
    {
      config: { role: "viewer" },
      bodyLimit: 8 * 1024 * 1024,
      schema: {
        ...shared,
        operationId: "nameSelection",
        summary: "Name a selection that is too long for an archive's address",
        body: SelectionRequest,
        response: { 200: SelectionTicket },
      },
    },
    async (request) => {
      const location = locationsOf(request).get(request.params.id).info.id;
      return { selection: tickets.issue({ username: permitOf(request).username, location }, request.body.paths) };
    },
  );

  api.get(
    "/locations/:id/archive",
    {
      schema: {
        ...shared,
        operationId: "downloadArchive",
        summary: "Download folders and files as one archive",
        querystring: ArchiveQuery,
        response: { 200: streamed("The archive.", Object.values(archiveTypes)) },
      },
    },
    async (request, reply) => {
      const { path, selection, format } = request.query;
      const location = request.params.id;
      if (selection !== undefined && path.some(Boolean)) {
        throw new SalvorError("BadRequest", 'There is both a "path" and a "selection". Give only one of them.');
      }
      const holder = { username: permitOf(request).username, location };
      const paths = selection === undefined ? path : tickets.pathsOf(selection, holder);
      if (paths.length > 1) await request.places?.take({ kind: "body", bytes: paths.length * bytesOfSelected });
      const archive = await openArchive(locationsOf(request).get(location), paths, format, whileWanted(reply));
      await sendArchive(reply, archive, { paths, format }, (read, detail) =>
        audit.record(request, { action: "read", location, path: read, detail }),
      );
    },
  );
}

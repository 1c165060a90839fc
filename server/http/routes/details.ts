import { aborted } from "node:util";
import {
  ChecksumQuery,
  ChecksumUpdate,
  Details,
  History,
  MemberList,
  MembersQuery,
} from "../../../contract/details.ts";
import { LocationParams, PathQuery } from "../../../contract/query.ts";
import { listContents } from "../../archive/contents/contents.ts";
import { checksumsOf } from "../../search/checksums.ts";
import { mediaTypeOf } from "../../search/criteria.ts";
import { familyOf } from "../../search/family.ts";
import { historyOf } from "../../search/history.ts";
import type { Api, Services } from "../api.ts";
import { locationsOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { sendUpdates, updatesOf } from "../send-updates.ts";

const shared = { tags: ["Files"], params: LocationParams };

export function detailRoutes(api: Api, { audit, stopping }: Services): void {
  api.get(
    "/locations/:id/details",
    {
      schema: {
        ...shared,
        operationId: "describeEntry",
        summary: "Describe one entry",
        querystring: PathQuery,
        response: { 200: Details },
      },
    },
    async (request, reply) => {
      const entry = await locationsOf(request).get(request.params.id).stat(request.query.path, whileWanted(reply));
      return { ...entry, mediaType: mediaTypeOf(entry) };
    },
  );

  api.get(
    "/locations/:id/history",
    {
      schema: {
        ...shared,
        operationId: "listVersions",
        summary: "Look for one path in an original and all its restore points",
        querystring: PathQuery,
        response: { 200: History },
      },
    },
    async (request, reply) => {
      const locations = locationsOf(request);
      const family = familyOf(locations.get(request.params.id), locations.all);
      return { versions: await historyOf(family, request.query.path, whileWanted(reply)) };
    },
  );

  api.get(
    "/locations/:id/checksums",
    {
      schema: {
        ...shared,
        operationId: "calculateChecksums",
        summary: "Calculate a file's MD5, SHA-1 and SHA-256",
        description: "Leaving stops the reading.",
        querystring: ChecksumQuery,
        response: { 200: updatesOf(ChecksumUpdate) },
      },
    },
    async (request, reply) => {
      const { params, query } = request;
      const wanted = whileWanted(reply);
      await using file = await locationsOf(request).get(params.id).openFile(query.path, wanted);
      audit.record(request, { action: "read", location: params.id, path: query.path, detail: "checksums" });
      sendUpdates(reply, stopping, (signal) => checksumsOf(file, query.algorithm, signal));
      await aborted(wanted, file);
    },
  );

  api.get(
    "/locations/:id/members",
    {
      schema: {
        ...shared,
        operationId: "listMembers",
        summary: "List what a ZIP, tar or tar.gz holds",
        querystring: MembersQuery,
        response: { 200: MemberList },
      },
    },
    async (request, reply) => {
      const { params, query } = request;
      const wanted = whileWanted(reply);
      await using file = await locationsOf(request).get(params.id).openFile(query.path, wanted);
      const list = await listContents(file, query.limit, wanted);
      audit.record(request, { action: "read", location: params.id, path: query.path, detail: "list of members" });
      return list;
    },
  );
}

import { IdParams } from "../../../contract/access.ts";
import { sharingRole } from "../../../contract/role.ts";
import { NewShare, Share, ShareConfirmation, ShareList } from "../../../contract/share.ts";
import type { Api, Services } from "../api.ts";
import { permitOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { noContent } from "../openapi.ts";

const tags = ["Shares"];
const config = { role: sharingRole };

export function shareRoutes(api: Api, { shares, audit }: Services): void {
  api.get(
    "/shares",
    {
      config,
      schema: {
        tags,
        operationId: "listShares",
        summary: "List your share links, or as an admin everyone's",
        description: "Checks each link. A token with a lower role than its user's sees only the links that it made.",
        response: { 200: ShareList },
      },
    },
    async (request, reply) => ({ shares: await shares.list(permitOf(request), whileWanted(reply)) }),
  );

  api.post(
    "/shares",
    {
      config,
      schema: {
        tags,
        operationId: "createShare",
        summary: "Share a file or folder by a link",
        body: NewShare,
        response: { 201: Share },
      },
    },
    async (request, reply) => {
      const share = await shares.create(permitOf(request), request.body, whileWanted(reply));
      const terms = `${share.expires ? `until ${share.expires}` : "for ever"}${share.hasPassword ? ", with a password" : ""}`;
      const { id, location, path } = share;
      audit.record(request, { action: "share", location, path, detail: `link ${id}, ${terms}` });
      return reply.code(201).send(share);
    },
  );

  api.post(
    "/shares/:id/confirm",
    {
      config,
      schema: {
        tags,
        operationId: "confirmShare",
        summary: "Make a share link serve what is at its path at present",
        description: "For a link whose file or folder was replaced. Its key, expiry and password stay.",
        params: IdParams,
        body: ShareConfirmation.nullish(),
        response: { 200: Share },
      },
    },
    async (request, reply) => {
      const share = await shares.confirm(permitOf(request), request.params.id, request.body ?? {}, whileWanted(reply));
      const { id, location, path, username } = share;
      audit.record(request, { action: "confirm-share", location, path, detail: `link ${id} of ${username}` });
      return share;
    },
  );

  api.delete(
    "/shares/:id",
    {
      config,
      schema: {
        tags,
        operationId: "revokeShare",
        summary: "Revoke a share link",
        description: "Cuts off the downloads that are under way.",
        params: IdParams,
        response: { 204: noContent },
      },
    },
    async (request, reply) => {
      const { id, location, path, username } = shares.revoke(permitOf(request), request.params.id);
      audit.record(request, { action: "revoke-share", location, path, detail: `link ${id} of ${username}` });
      return reply.code(204).send(null);
    },
  );
}

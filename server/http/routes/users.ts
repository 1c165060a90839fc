import { type Limit, NewUser, User, UserChange, UserList, UserParams } from "../../../contract/access.ts";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import type { Api, Services } from "../api.ts";
import { noContent } from "../openapi.ts";

const tags = ["Users"];
const params = UserParams;

function rightsOf({ role, limits }: User): string {
  const folders = limits?.map(({ location, path }) => `${location}:/${displayName(path)}`).join(", ");
  return folders === undefined ? role : `${role}, limited to ${folders || "nothing"}`;
}

export function userRoutes(api: Api, { users, locations, audit }: Services): void {
  /** A limit that the user has already may name a location that is away at present. */
  function checkLocations(limits: Limit[] | null | undefined, held: Limit[] | null = null): void {
    const known = [...locations.all.map(({ info }) => info.id), ...(held ?? []).map(({ location }) => location)];
    const unknown = limits?.find(({ location }) => !known.includes(location));
    if (!unknown) return;
    const message = `There is no location "${displayName(unknown.location)}". Take an id from the list of locations.`;
    throw new SalvorError("BadRequest", message);
  }

  api.get(
    "/users",
    {
      config: { role: "admin" },
      schema: { tags, operationId: "listUsers", summary: "List the users", response: { 200: UserList } },
    },
    async () => ({ users: users.list() }),
  );

  api.post(
    "/users",
    { schema: { tags, operationId: "addUser", summary: "Add a user", body: NewUser, response: { 201: User } } },
    async (request, reply) => {
      checkLocations(request.body.limits);
      const user = await users.add(request.body);
      audit.record(request, { action: "add-user", detail: `${user.username}: ${rightsOf(user)}` });
      return reply.code(201).send(user);
    },
  );

  api.patch(
    "/users/:username",
    {
      schema: {
        tags,
        operationId: "changeUser",
        summary: "Change a user's role, limits or password",
        description: "Holds at once: it cuts off the user's open downloads and streams.",
        params,
        body: UserChange,
        response: { 200: User },
      },
    },
    async (request) => {
      const { params, body } = request;
      checkLocations(body.limits, users.get(params.username).limits);
      const user = await users.change(params.username, body);
      const password = body.password === undefined ? "" : "new password, ";
      audit.record(request, { action: "change-user", detail: `${user.username}: ${password}${rightsOf(user)}` });
      return user;
    },
  );

  api.delete(
    "/users/:username",
    {
      schema: {
        tags,
        operationId: "removeUser",
        summary: "Delete a user, with their sessions, tokens, S3 keys and share links",
        params,
        response: { 204: noContent },
      },
    },
    async (request, reply) => {
      users.remove(request.params.username);
      audit.record(request, { action: "remove-user", detail: request.params.username });
      return reply.code(204).send(null);
    },
  );
}

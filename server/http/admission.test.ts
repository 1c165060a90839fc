import { expect, test } from "vitest";
import { roles } from "../../contract/role.ts";
import { addUser, answer, bearer, type Caller, callerWith } from "./testing/people.ts";
import { json, serve } from "./testing/server.ts";

/** Every route of the OpenAPI document, under the least that lets a caller in. A new route needs a row. */
const table = {
  anyone: `
    GET /healthz
    GET /readyz
    GET login
    POST login
    GET oidc/login
    GET oidc/callback
    GET public/{key}
    POST public/{key}/unlock
    GET public/{key}/entries
    GET public/{key}/content
    HEAD public/{key}/content
    GET public/{key}/preview
    GET public/{key}/downloads/{id}
    GET public/{key}/archive`,
  viewer: `
    GET /metrics
    GET openapi.json
    GET session
    POST session/password
    POST logout
    GET tokens
    POST tokens
    DELETE tokens/{id}
    GET s3-keys
    POST s3-keys
    DELETE s3-keys/{id}
    GET settings
    GET locations
    GET locations/{id}/entries
    GET locations/{id}/health
    GET locations/{id}/tags
    GET locations/{id}/content
    HEAD locations/{id}/content
    POST locations/{id}/selections
    GET locations/{id}/archive
    GET downloads/{id}
    GET locations/{id}/details
    GET locations/{id}/history
    GET locations/{id}/checksums
    GET locations/{id}/members
    GET locations/{id}/search
    POST locations/{id}/query
    GET locations/{id}/preview
    POST locations/{id}/previews
    GET previews/{id}
    GET changes
    GET records/sources
    GET records/databases
    GET records/tables
    GET records/counts
    POST records/rows
    POST records/query
    POST records/exports
    GET records/exports/{ticket}
    GET events
    GET jobs
    GET jobs/{id}
    GET jobs/{id}/kept
    GET jobs/{id}/kept/{entry}
    GET jobs/{id}/results`,
  // For restores only, which roles.test.ts shows.
  restorer: `
    POST jobs
    POST jobs/plan
    POST records/plan
    POST records/restore
    POST jobs/{id}/cancel
    POST jobs/{id}/put-beside
    POST jobs/{id}/resume
    POST jobs/{id}/undo`,
  editor: `
    POST jobs/{id}/purge
    PUT locations/{id}/content
    GET locations/{id}/uploads
    POST locations/{id}/uploads
    POST locations/{id}/uploads/plan
    POST locations/{id}/uploads/finish
    HEAD locations/{id}/uploads/{upload}
    PATCH locations/{id}/uploads/{upload}
    DELETE locations/{id}/uploads/{upload}
    POST locations/{id}/uploads/{upload}/save
    POST imports
    POST imports/plan
    POST imports/{id}/resume
    GET shares
    POST shares
    POST shares/{id}/confirm
    DELETE shares/{id}`,
  admin: `
    GET previews/status
    GET users
    POST users
    PATCH users/{username}
    DELETE users/{username}
    GET audit
    GET audit/export
    PATCH settings
    DELETE settings
    GET connections
    POST connections
    POST connections/test
    PUT connections/{name}
    DELETE connections/{name}
    GET connections/{name}/buckets
    POST connections/{name}/buckets
    DELETE connections/{name}/buckets/{bucket}
    PUT locations/{id}/tags
    GET webhooks
    POST webhooks
    PUT webhooks/{id}
    DELETE webhooks/{id}
    POST webhooks/{id}/test`,
};

const ranks = ["anyone", ...roles];
const rows = Object.entries(table).flatMap(([least, lines]) =>
  lines
    .trim()
    .split(/\n\s*/)
    .map((route) => ({ route, least })),
);

/** Names nothing that exists and sends no body, so that whoever is let in changes nothing. */
async function verdict(caller: Caller, route: string): Promise<string> {
  const [method, path = ""] = route.split(" ");
  const response = await caller.api(path.replace(/^\//, "../../").replace(/\{\w+\}/g, "none"), { method });
  await response.body?.cancel();
  expect(response.status, route).toBeLessThan(500);
  return { 401: "must sign in", 403: "refused" }[response.status] ?? "let in";
}

test("each route lets in exactly those that the table names", async () => {
  await using server = await serve();
  const { paths } = await answer(server, "openapi.json");
  const documented = Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations).map(([method, { security }]) => ({
      route: `${method.toUpperCase()} ${path.replace("/api/v1/", "")}`,
      isOpen: security?.length === 0,
    })),
  );
  const routesOf = (list: { route: string }[]) => list.map(({ route }) => route).sort();
  expect(routesOf(documented)).toEqual(routesOf(rows));
  expect(routesOf(documented.filter(({ isOpen }) => isOpen))).toEqual(
    routesOf(rows.filter(({ least }) => least === "anyone")),
  );

  const callers: [label: string, rank: string, caller: Caller][] = [
    ["no credentials", "anyone", callerWith(server)],
    ["a wrong token", "anyone", bearer(server, "salvor_wrong")],
  ];
  for (const role of roles) {
    const { token } = await answer(server, "tokens", json({ name: role, role }));
    callers.push([`a user who is ${role}`, role, await addUser(server, `the ${role}`, role)]);
    callers.push([`an admin's token that is ${role}`, role, bearer(server, token)]);
  }

  const signOutLast = rows.toSorted((a, b) => Number(a.route === "POST logout") - Number(b.route === "POST logout"));
  for (const [label, rank, caller] of callers) {
    const [seen, expected] = [{}, {}];
    for (const { route, least } of signOutLast) {
      const refusal = rank === "anyone" ? "must sign in" : "refused";
      expected[route] = ranks.indexOf(rank) >= ranks.indexOf(least) ? "let in" : refusal;
      seen[route] = await verdict(caller, route);
    }
    expect(seen, label).toEqual(expected);
  }
});

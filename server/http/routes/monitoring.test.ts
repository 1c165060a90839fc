import { expect, test } from "vitest";
import { serve } from "../testing/server.ts";

test("the probes answer, and stay out of the log", async () => {
  await using server = await serve();
  for (const probe of ["healthz", "readyz"]) {
    expect(await (await fetch(server.url + probe)).json()).toEqual({ status: "ok" });
  }
  await server.stop();
  expect(server.log.map((line) => JSON.parse(line).url)).toEqual(["/api/v1/login"]);
});

test("metrics count requests by route, and name no file", async () => {
  await using server = await serve({ original: { "diary.txt": "" } });
  await server.api("locations/original/content?path=diary.txt");
  const response = await fetch(`${server.url}metrics`, { headers: { authorization: `Bearer ${server.token}` } });
  const metrics = await response.text();
  expect(metrics).toContain('_count{method="GET",route="/api/v1/locations/:id/content",status="200"} 1');
  expect(metrics).toContain('salvor_jobs{state="running"} 0');
  expect(metrics).not.toContain("diary");
});

test("the OpenAPI document follows the base path, and every reference in it resolves", async () => {
  await using server = await serve({ config: { basePath: "/salvor" } });
  const text = await (await server.api("openapi.json")).text();
  const document: unknown = JSON.parse(text);
  expect(document).toMatchObject({
    servers: [{ url: "/salvor" }],
    paths: {
      "/api/v1/login": { post: { security: [] } },
      "/api/v1/locations/{id}/content": { put: { requestBody: {} } },
    },
  });
  const references = [...text.matchAll(/"\$ref":"#\/([^"]+)"/g)].map(([, path = ""]) => path.split("/"));
  expect(references).toContainEqual(["components", "schemas", "Job"]);
  for (const path of references) expect(document).toHaveProperty(path);
});

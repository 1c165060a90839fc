import { expect } from "vitest";
import { z } from "zod";

export const readyLine = /ready at (http\S+)\n/;

function address(site: string, path: string): URL {
  return new URL(path, site.endsWith("/") ? site : `${site}/`);
}

/** Signs in, and returns a function that gets a path of the API. */
export async function signIn(site: string, password: string): Promise<(path: string) => Promise<Response>> {
  const response = await fetch(address(site, "api/v1/login"), {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ username: "admin", password }),
  });
  expect(response.status).toBe(200);
  const { token } = z.object({ token: z.string() }).parse(await response.json());
  return (path) => fetch(address(site, `api/v1/${path}`), { headers: { authorization: `Bearer ${token}` } });
}

/** Checks that the page is served, with each script and style sheet that it names. */
export async function expectUi(site: string): Promise<void> {
  const page = await (await fetch(address(site, ""))).text();
  const assets = page.match(/(?<=(?:src|href)=")[^"]+\.(?:js|css)(?=")/g) ?? [];
  expect(assets).toEqual(expect.arrayContaining([expect.stringMatching(/\.js$/), expect.stringMatching(/\.css$/)]));
  for (const asset of assets) {
    const response = await fetch(address(site, asset));
    expect(response.headers.get("content-type"), asset).toMatch(asset.endsWith(".js") ? /javascript/ : /css/);
    expect(await response.text(), asset).not.toBe("");
  }
}

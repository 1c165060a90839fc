import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import compress from "@fastify/compress";
import staticFiles from "@fastify/static";
import { z } from "zod";
import { codeOf, SalvorError } from "../../../contract/errors.ts";
import type { Api, Services } from "../api.ts";
import { answerNotFound } from "../errors.ts";

const method = ["GET", "HEAD"];
const hidden = { hide: true };
const open = { method, config: { open: true }, schema: { ...hidden, params: z.object({ "*": z.string() }) } };
const page = "index.html";

/** Read each time, so that a UI that is built again is served without a restart. */
async function topFilesOf(uiFolder: string): Promise<string[]> {
  try {
    return (await readdir(uiFolder, { withFileTypes: true })).filter((file) => file.isFile()).map(({ name }) => name);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return [];
    throw error;
  }
}

export async function uiRoutes(app: Api, { uiFolder, basePath }: Services): Promise<void> {
  // Here only: compression would hold back events and break ranges, and the UI holds no secret for it to leak.
  await app.register(compress, { encodings: ["br", "gzip"], globalDecompression: false });
  await app.register(staticFiles, { root: uiFolder, serve: false, acceptRanges: false, suppressWarning: true });

  // Vite names each asset by a hash of its content.
  app.route({
    ...open,
    schema: { ...open.schema, operationId: "getAsset" },
    url: `${basePath}/assets/*`,
    handler: async ({ params }, reply) => reply.sendFile(`assets/${params["*"]}`, { immutable: true, maxAge: "1y" }),
  });

  app.route({ method, url: `${basePath}/api/*`, schema: hidden, handler: answerNotFound });

  app.route({
    ...open,
    schema: { ...open.schema, operationId: "getPage" },
    url: `${basePath}/*`,
    async handler({ params: { "*": name } }, reply) {
      const files = await topFilesOf(uiFolder);
      if (name !== page && files.includes(name)) return reply.sendFile(name);
      if (!files.includes(page))
        throw new SalvorError("Unavailable", 'The UI has not been built. Run "npm run build".');
      const html = await readFile(join(uiFolder, page), "utf8");
      return reply
        .type("text/html; charset=utf-8")
        .header("cache-control", "no-cache")
        .send(html.replace('<base href="/"', `<base href="${basePath}/"`));
    },
  });

  for (const url of basePath ? ["/", basePath] : []) {
    app.route({ ...open, url, schema: hidden, handler: async (_request, reply) => reply.redirect(`${basePath}/`) });
  }
}

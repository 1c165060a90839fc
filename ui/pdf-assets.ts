import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { Plugin } from "vite";

/**
 * What pdf.js fetches by name while it reads a document. The Liberation fonts are left out, since they are under the
 * GPL. So is WebAssembly, which the content security policy forbids: the decoders come as plain scripts.
 */
const wanted = {
  "legacy/build": /^pdf\.worker\.min\.mjs$/,
  cmaps: /./,
  standard_fonts: /foxit/i,
  wasm: /_nowasm_fallback\.js$|^LICENSE.*(JBIG2|OPENJPEG)/,
};

/** By the address under which each is served: in a folder named by the version, since browsers keep assets for a year. */
function sources(): Map<string, string> {
  const manifest = createRequire(import.meta.url).resolve("pdfjs-dist/package.json");
  const { version } = JSON.parse(readFileSync(manifest, "utf8"));
  return new Map(
    Object.entries(wanted).flatMap(([folder, pattern]) => {
      const from = join(dirname(manifest), folder);
      const names = readdirSync(from).filter((name) => pattern.test(name));
      return names.map((name) => [`assets/pdfjs-${version}/${folder}/${name}`, join(from, name)] as const);
    }),
  );
}

/** Copies them as they are, or serves them so under `npm run dev`. */
export function pdfAssets(): Plugin {
  const files = sources();
  return {
    name: "pdf-assets",
    generateBundle() {
      for (const [fileName, path] of files) this.emitFile({ type: "asset", fileName, source: readFileSync(path) });
    },
    configureServer({ middlewares }) {
      middlewares.use(({ url = "" }, response, next) => {
        const path = files.get(url.slice(1));
        if (!path) return next();
        response.setHeader("content-type", path.endsWith("js") ? "text/javascript" : "application/octet-stream");
        response.end(readFileSync(path));
      });
    },
  };
}

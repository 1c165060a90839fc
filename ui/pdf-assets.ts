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

/** Copies them as they are, into a folder named by the version, since browsers keep assets for a year. */
export function pdfAssets(): Plugin {
  return {
    name: "pdf-assets",
    generateBundle() {
      const manifest = createRequire(import.meta.url).resolve("pdfjs-dist/package.json");
      const { version } = JSON.parse(readFileSync(manifest, "utf8"));
      for (const [folder, pattern] of Object.entries(wanted)) {
        const from = join(dirname(manifest), folder);
        for (const name of readdirSync(from).filter((one) => pattern.test(one))) {
          const fileName = `assets/pdfjs-${version}/${folder}/${name}`;
          this.emitFile({ type: "asset", fileName, source: readFileSync(join(from, name)) });
        }
      }
    },
  };
}

import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";
import { pdfAssets } from "./pdf-assets.ts";

export default defineConfig({
  // Relative addresses follow the <base> that the server sets, so one build works under any path.
  base: "./",
  plugins: [react(), pdfAssets()],
  build: {
    outDir: "../dist/ui",
    emptyOutDir: true,
    // The content security policy need not allow data: addresses.
    assetsInlineLimit: 0,
    // One script, so every screen still opens while the connection is lost.
    chunkSizeWarningLimit: 800,
  },
});

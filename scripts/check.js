/** `npm test`: installs what is missing and runs every check that needs no cluster. Arguments go to Vitest. */
import { removeLeftovers, runIsolated } from "./isolated-run.js";
import { installNpmPackages } from "./npm-packages.js";
import { withinLimits } from "./resource-limits.js";
import { installS3Server } from "./s3-server.js";
import { main, run } from "./steps.js";
import { installSystemPackages, needsOf } from "./system-packages.js";

await main(async () => {
  await installSystemPackages({ ...needsOf.test });
  await installNpmPackages();
  await installS3Server();
  removeLeftovers();
  await withinLimits(async () => {
    for (const script of ["lint", "typecheck", "build"]) await run("npm", ["run", script], { printsResult: true });

    const projects = ["unit", "browser", "install"].map((name) => `--project=${name}`);
    await runIsolated(["vitest", "run", ...projects, ...process.argv.slice(2)]);
  });
});

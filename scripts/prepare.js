/** Installs and builds: before `npm start`, and whenever npm makes a package of a checkout or of a git URL. */
import { installedState, installingVariable, installNpmPackages } from "./npm-packages.js";
import { checkout, main, run } from "./steps.js";

/**
 * npm also runs this after each install in a checkout. One with `--omit=dev` has asked to do without the build tools.
 *
 * @returns {boolean}
 */
function omitsBuildTools() {
  const { npm_command: command, NODE_ENV: mode } = process.env;
  return (command === "ci" || command === "install") && mode === "production" && installedState(checkout) !== "current";
}

await main(async () => {
  if (process.env[installingVariable] || omitsBuildTools()) return;
  await installNpmPackages();
  console.error("Building Salvor.");
  await run("npm", ["run", "--silent", "--global=false", "build"]);
});

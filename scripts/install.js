/** `node scripts/install.js [GROUP...]` installs the npm packages, and the system packages of each group. */
import { installNpmPackages } from "./npm-packages.js";
import { main, StepError } from "./steps.js";
import { installSystemPackages, needsOf } from "./system-packages.js";

await main(async () => {
  const groups = process.argv.slice(2);
  const known = Object.keys(needsOf);
  const unknown = groups.find((group) => !known.includes(group));
  if (unknown) throw new StepError(`There is no group of packages "${unknown}", so choose from: ${known.join(", ")}`);

  await installSystemPackages(Object.assign({}, ...groups.map((group) => needsOf[group])));
  await installNpmPackages();
});

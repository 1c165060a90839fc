import type { Reporter, TestModule } from "vitest/node";

/** Errors outside any test, such as a file that does not load or a hook that throws. */
function countBrokenSuites(modules: readonly TestModule[]): number {
  const suites = modules.flatMap((module) => [module, ...module.children.allSuites()]);
  return suites.filter((suite) => suite.errors().length > 0).length;
}

/** Tests marked skip or todo, and suites so marked that hold no test. Vitest also skips those behind a broken hook. */
function findSkipped(modules: readonly TestModule[]): string[] {
  return modules
    .flatMap(({ children }) => [
      ...children.allTests("skipped"),
      ...children.allSuites().filter((suite) => suite.state() === "skipped" && suite.children.size === 0),
    ])
    .map(({ module, fullName }) => `${module.relativeModuleId} > ${fullName}`);
}

/** Ends a run with the plain line "N passed, N failed". When CI is set, a skipped test counts as failed. */
export default class TallyReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[], unhandledErrors: readonly unknown[]): void {
    const count = (state: "passed" | "failed"): number =>
      modules.flatMap(({ children }) => [...children.allTests(state)]).length;
    const failed = count("failed") + countBrokenSuites(modules) + unhandledErrors.length;
    const skipped = findSkipped(modules);

    if (skipped.length === 0) {
      console.log(`${count("passed")} passed, ${failed} failed`);
    } else if (process.env.CI) {
      for (const name of skipped) console.log(`A skipped test fails CI: ${name}`);
      console.log(`${count("passed")} passed, ${failed + skipped.length} failed`);
      process.exitCode = 1;
    } else {
      console.log(`${count("passed")} passed, ${failed} failed, ${skipped.length} skipped`);
    }
  }
}

import { tmpdir } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";
import TallyReporter from "./scripts/tally-reporter.ts";

const seconds = 1000;

// The tests start thousands of threads and processes, and each would strip the types of its modules anew.
process.env.NODE_COMPILE_CACHE ??= join(tmpdir(), `salvor-test-code-${process.getuid?.()}`);

export default defineConfig({
  test: {
    reporters: ["default", new TallyReporter()],
    // Many tests spend their time waiting for a disk or a child process.
    maxWorkers: 3,
    projects: [
      {
        test: {
          name: "unit",
          include: ["{contract,server,operator,cli,ui,scripts}/**/*.test.{ts,tsx}", "e2e/{clients,formats}/*.test.ts"],
          testTimeout: 120 * seconds,
          hookTimeout: 120 * seconds,
        },
      },
      {
        test: {
          name: "browser",
          include: ["e2e/browser/**/*.test.ts"],
          testTimeout: 120 * seconds,
          hookTimeout: 120 * seconds,
        },
      },
      {
        test: {
          name: "install",
          include: ["e2e/install/**/*.test.ts"],
          testTimeout: 600 * seconds,
          hookTimeout: 600 * seconds,
        },
      },
    ],
  },
});

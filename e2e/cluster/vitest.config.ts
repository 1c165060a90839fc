import { defineConfig } from "vitest/config";

const seconds = 1000;

export default defineConfig({
  test: {
    name: "cluster",
    include: ["e2e/cluster/*.test.ts"],
    globalSetup: "e2e/cluster/testing/setup.ts",
    // Some files restart the operator or add an API. Within a file, tests in namespaces of their own run together.
    fileParallelism: false,
    maxConcurrency: 4,
    testTimeout: 300 * seconds,
    hookTimeout: 300 * seconds,
    expect: { poll: { timeout: 120 * seconds, interval: 0.5 * seconds } },
    reporters: ["verbose", "./scripts/tally-reporter.ts"],
  },
});

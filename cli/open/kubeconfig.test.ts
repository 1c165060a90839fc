import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadKubeconfig } from "./kubeconfig.ts";

/** A file for each content, and a missing one for undefined. */
function files(...contents: (string | undefined)[]): string[] {
  const folder = mkdtempSync(join(tmpdir(), "salvor-kubeconfig-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return contents.map((content, index) => {
    const path = join(folder, String(index));
    if (content !== undefined) writeFileSync(path, content);
    return path;
  });
}

function kubeconfig(name: string, host = name): string {
  return JSON.stringify({
    clusters: [{ name, cluster: { server: `https://${host}.invalid` } }],
    contexts: [{ name, context: { cluster: name } }],
    "current-context": name,
  });
}

test("of several files the first wins, and missing or empty ones are passed over", () => {
  const paths = files(undefined, "", kubeconfig("home"), kubeconfig("home", "other"), kubeconfig("work"));
  const env = { KUBECONFIG: paths.join(delimiter) };
  expect(loadKubeconfig({}, env).getCurrentCluster()?.server).toBe("https://home.invalid");
  expect(loadKubeconfig({ context: "work" }, env).getCurrentCluster()?.server).toBe("https://work.invalid");
  expect(loadKubeconfig({ kubeconfig: paths[3] }, env).getCurrentCluster()?.server).toBe("https://other.invalid");
});

test("no kubeconfig, a broken one and an unknown context each get a sentence", () => {
  const [missing, broken, fine] = files(undefined, "{", kubeconfig("home"));
  expect(() => loadKubeconfig({}, { KUBECONFIG: missing })).toThrow("No cluster is configured");
  expect(() => loadKubeconfig({ kubeconfig: missing }, { KUBECONFIG: fine })).toThrow("cannot be read");
  expect(() => loadKubeconfig({}, { KUBECONFIG: broken })).toThrow(/^The kubeconfig \S+ cannot be read [^\n]*$/);
  expect(() => loadKubeconfig({ context: "work" }, { KUBECONFIG: fine })).toThrow(
    "The kubeconfig has no context work: give --context one of home.",
  );
});

import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";

/** Runs the command with this kubeconfig, or with a missing one, and none of the user's. */
async function runWith(
  kubeconfig: string | undefined,
  ...flags: string[]
): Promise<{ status: number | null; stderr: string }> {
  const home = await mkdtemp(join(tmpdir(), "salvor-operator-"));
  onTestFinished(() => rm(home, { recursive: true }));
  const path = join(home, "kubeconfig");
  if (kubeconfig !== undefined) await writeFile(path, kubeconfig);
  const args = [join(import.meta.dirname, "main.ts"), "operator", "--image", "salvor", ...flags];
  const { status, stderr } = spawnSync(process.execPath, args, {
    env: { HOME: home, KUBECONFIG: path },
    encoding: "utf8",
  });
  return { status, stderr };
}

async function closedPort(): Promise<number | undefined> {
  await using server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const address = server.address();
  return typeof address === "object" ? address?.port : undefined;
}

function oneLine(start: string): object {
  return { status: 2, stderr: expect.stringMatching(new RegExp(`^salvor: ${start}[^\\n]*\\.\\n$`)) };
}

test("a missing kubeconfig gets one sentence", async () => {
  expect(await runWith(undefined)).toEqual(oneLine("The kubeconfig cannot be read"));
});

test("a kubeconfig without a context gets one sentence", async () => {
  expect(await runWith("clusters: []")).toEqual(oneLine("No cluster is configured"));
});

test("a cluster that does not answer gets one sentence", async () => {
  const server = `https://127.0.0.1:${await closedPort()}`;
  const kubeconfig = {
    clusters: [{ name: "test", cluster: { server } }],
    contexts: [{ name: "test", context: { cluster: "test" } }],
    "current-context": "test",
  };
  expect(await runWith(JSON.stringify(kubeconfig))).toEqual(oneLine(`The cluster at ${server} cannot be reached`));
});

test.each([
  ["--namespace=one,two", "--namespace is wrong: expected the name of one namespace"],
  ["--port=http", "--port is wrong: expected a number"],
  ["--host=", "--host is wrong"],
  ["--browser-defaults={", "--browser-defaults is wrong: expected JSON"],
  ['--browser-defaults={"expose":{"tls":"yes"}}', "--browser-defaults is wrong at expose.tls: expected boolean"],
])("%s gets one sentence", async (flag, start) => {
  expect(await runWith(undefined, flag)).toEqual(oneLine(start));
});

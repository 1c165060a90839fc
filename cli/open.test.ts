import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";

/** Runs the command against a server that gives every request this status. */
async function refusal(words: string, status = 404): Promise<{ stderr: string; methods: unknown[] }> {
  const methods = [];
  await using server = createServer((request, response) => {
    methods.push(request.method);
    response.writeHead(status).end();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const home = await mkdtemp(join(tmpdir(), "salvor-open-"));
  onTestFinished(() => rm(home, { recursive: true }));
  const cluster = { server: `http://127.0.0.1:${server.address().port}`, "insecure-skip-tls-verify": true };
  const kubeconfig = {
    clusters: [{ name: "test", cluster }],
    contexts: [{ name: "test", context: { cluster: "test" } }],
    "current-context": "test",
  };
  const env = { HOME: home, KUBECONFIG: join(home, "kubeconfig") };
  await writeFile(env.KUBECONFIG, JSON.stringify(kubeconfig));

  const args = [join(import.meta.dirname, "main.ts"), "open", ...words.split(" ").filter(Boolean)];
  const ended = await promisify(execFile)(process.execPath, args, { env }).catch((error) => error);
  expect(ended).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(/^salvor: .+\n$/) });
  return { stderr: ended.stderr, methods };
}

test.each([
  ["", "Say what to open"],
  ["music --all-clones", "Say what to open"],
  ["music -n ../other", "A name has only lower-case letters"],
  ["music --ttl 0h", "Give a duration above 0"],
  ["music --port 70000", "Give a port"],
  ["music --port 8080 --no-forward", "cannot be used with"],
  ["--all-clones --snapshot daily", "cannot be used with"],
])("salvor open %s is refused before the cluster is asked", async (words, message) => {
  expect(await refusal(words)).toEqual({ stderr: expect.stringContaining(message), methods: [] });
});

test.each([
  [404, "has no FileBrowser resource: install Salvor's operator first."],
  [401, "refuses your credentials"],
])("a cluster that answers %i gets one sentence, and no write", async (status, message) => {
  expect(await refusal("music", status)).toEqual({ stderr: expect.stringContaining(message), methods: ["GET"] });
});

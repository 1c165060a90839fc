/** The operator, installed by its chart in the test cluster. `operator/figures.ts` does the measuring, inside it. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { type Figure, shell } from "./measure.ts";

const root = join(import.meta.dirname, "..");
const harness = join(root, "e2e/cluster/harness");
const cluster = join(harness, "cluster");
const image = "localhost/salvor:test";

export async function* operator(): AsyncGenerator<Figure> {
  const wasRunning = spawnSync(cluster, ["running"]).status === 0;
  shell('"$1/install" packages; "$1/install" programs; "$1/image" "$2" "$3" --quiet', harness, root, image);
  try {
    if (!wasRunning) shell('"$1" down; "$1" up', cluster);
    shell('"$1" load "$2"', cluster, image);
    const command = [process.execPath, join(import.meta.dirname, "operator/figures.ts")];
    const child = spawn(
      cluster,
      ["exec", "sh", "-c", 'SALVOR_E2E_KUBECONFIG=$KUBECONFIG exec "$@"', "sh", ...command],
      {
        env: { ...process.env, SALVOR_E2E_IMAGE: image },
        stdio: ["ignore", "pipe", "inherit"],
      },
    );
    const closed = once(child, "close");
    for await (const line of createInterface(child.stdout)) yield JSON.parse(line);
    const [status] = await closed;
    if (status !== 0) throw new Error(`The operator's benchmark ended with status ${status}.`);
  } finally {
    if (!wasRunning) shell('"$1" down', cluster);
  }
}

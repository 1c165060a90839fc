import { readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { expect, test } from "vitest";
import { PreviewOptions } from "../../../contract/preview.ts";
import { scratch, sh } from "../../storage/testing/scratch.ts";
import { Painters, painterLimits } from "./painters.ts";

const never = new AbortController().signal;
const options = PreviewOptions.parse({});
const picture = await sharp({ create: { width: 8, height: 8, channels: 3, background: "red" } })
  .png()
  .toBuffer();
const children = () => readFileSync(`/proc/self/task/${process.pid}/children`, "utf8").split(" ").filter(Boolean);

/** A decoder that opens a pipe waits for ever. */
function hanging() {
  const folder = scratch();
  sh(folder, "mkfifo pipe");
  return { picture: join(folder, "pipe"), options };
}

test("a decoder that hangs, or swells, is ended", async () => {
  using hasty = new Painters({ ...painterLimits, seconds: 1 });
  await expect(hasty.run("finish", hanging(), never)).rejects.toThrow("it takes more than 1 second");
  using frugal = new Painters({ ...painterLimits, bytes: 20e6 });
  await expect(frugal.run("finish", hanging(), never)).rejects.toThrow("it needs more than 20 MB");
  await expect.poll(children, { timeout: 30_000 }).toEqual([]);
});

test("a crash, or a request that leaves, costs one process and no later preview", async () => {
  using painters = new Painters();
  const crashing = painters.run("finish", hanging(), never);
  await expect.poll(children, { timeout: 30_000 }).toHaveLength(1);
  process.kill(Number(children()[0]), "SIGKILL");
  await expect(crashing).rejects.toThrow("damaged");
  await expect(painters.run("finish", hanging(), AbortSignal.timeout(10))).rejects.toThrow("timeout");
  expect((await painters.run("finish", { picture, options }, never)).type).toBe("image/png");
  await expect.poll(children, { timeout: 30_000 }).toHaveLength(1);
});

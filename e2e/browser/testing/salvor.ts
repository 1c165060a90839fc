import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { onTestFinished } from "vitest";

export const password = "correct horse battery";

const main = resolve(import.meta.dirname, "../../../cli/main.ts");

export interface Trees {
  restored: string;
  original: string;
}

export interface Salvor {
  /** Without a slash at its end. */
  url: string;
  /** What it printed while it started. */
  output: string;
  /** Ends it with SIGKILL, as a node that runs out of memory would. */
  kill: () => Promise<void>;
}

/** Runs `salvor` in a process of its own until the test ends, and resolves once it has printed `ready`. */
async function start(command: string[], ready: RegExp, launcher: string[] = []): Promise<Salvor> {
  const [program = process.execPath, ...rest] = [...launcher, process.execPath, main, ...command];
  const env = {
    ...process.env,
    SALVOR_PASSWORD: password,
    SALVOR_PORT: "0",
    SALVOR_LOG_LEVEL: "error",
  };
  const child = spawn(program, rest, { env, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const end = async (signal: NodeJS.Signals): Promise<void> => {
    child.kill(signal);
    await exited;
  };
  onTestFinished(() => end("SIGTERM"));
  const output = await new Promise<string>((done, fail) => {
    let text = "";
    child.stdout.setEncoding("utf8").on("data", (chunk: string) => {
      text += chunk;
      if (ready.test(text)) done(text);
    });
    exited.then(() => fail(new Error(`salvor ${command.join(" ")} ended before it was ready.`)), fail);
  });
  return {
    url: printed(output, "Salvor is ready at").replace(/\/$/, ""),
    output,
    kill: () => end("SIGKILL"),
  };
}

function printed(output: string, label: string): string {
  const line = output.split("\n").find((one) => one.startsWith(label));
  if (!line) throw new Error(`Salvor did not print "${label}":\n${output}`);
  return line.slice(label.length).trim();
}

export async function startDemo(...flags: string[]): Promise<Salvor & Trees> {
  const demo = await start(["demo", ...flags], /^Press Ctrl\+C/m);
  return { ...demo, original: printed(demo.output, "Original:"), restored: printed(demo.output, "Restore point:") };
}

/** `launcher` is a command that runs the server, such as one that takes privileges away. */
export function serve({ restored, original }: Trees, flags: string[] = [], launcher?: string[]): Promise<Salvor> {
  return start(
    ["serve", "--original", original, "--restored", restored, ...flags],
    /^(Username: |People sign in)/m,
    launcher,
  );
}

export function serveOnly(...flags: string[]): Promise<Salvor> {
  return start(["serve", ...flags], /^Username: /m);
}

export function serveWith(trees: Trees, config: object): Promise<Salvor> {
  const file = join(dirname(trees.original), "salvor.yaml");
  writeFileSync(file, JSON.stringify(config));
  return serve(trees, ["--config", file]);
}

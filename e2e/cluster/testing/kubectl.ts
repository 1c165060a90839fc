import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";

export const projectRoot = join(import.meta.dirname, "../../..");

function required(variable: string): string {
  const value = process.env[variable];
  if (!value) throw new Error(`${variable} is not set. Start these tests with \`npm run test:cluster\`.`);
  return value;
}

export const image = required("SALVOR_E2E_IMAGE");
export const postgresImage = required("SALVOR_E2E_POSTGRES_IMAGE");

/** Every command gets this kubeconfig, so none can fall back on the user's current context. */
export const environment = { ...process.env, KUBECONFIG: required("SALVOR_E2E_KUBECONFIG") };

async function run(program: string, args: string[], input = ""): Promise<string> {
  const running = promisify(execFile)(program, args, { env: environment, cwd: projectRoot, maxBuffer: 64 << 20 });
  // A program that fails before it reads its input says why on stderr.
  running.child.stdin?.on("error", () => undefined).end(input);
  return (await running).stdout.trim();
}

export function kubectl(args: string[], input?: string): Promise<string> {
  return run("kubectl", args, input);
}

export function helm(args: string[]): Promise<string> {
  return run("helm", args);
}

export async function apply(...objects: object[]): Promise<void> {
  await kubectl(["apply", "-f", "-"], objects.map((object) => JSON.stringify(object)).join("\n"));
}

/** Marks what the tests make outside a namespace, and their namespaces, for the teardown. */
export const testLabels = { "salvor.dev/test": "true" };
export const testSelector = "salvor.dev/test=true";

export const operatorNamespace = "salvor-system";

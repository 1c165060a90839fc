import { type Command, Option } from "commander";

interface OperatorOptions {
  image: string;
  imagePullPolicy: string;
}

export function addOperatorCommand(program: Command): void {
  program
    .command("operator")
    .description("Run the Kubernetes operator, which starts a browser for each FileBrowser.")
    .addOption(
      new Option("--image <name>", "the image of the browsers' pods").env("SALVOR_IMAGE").makeOptionMandatory(),
    )
    .addOption(
      new Option("--image-pull-policy <policy>", "their pull policy")
        .env("SALVOR_IMAGE_PULL_POLICY")
        .choices(["Always", "IfNotPresent", "Never"])
        .default("IfNotPresent"),
    )
    .action(async ({ image, imagePullPolicy }: OperatorOptions) => {
      const stop = new AbortController();
      for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
      const { runOperator } = await import("../operator/run.ts");
      await runOperator({ name: image, pullPolicy: imagePullPolicy }, stop.signal);
    });
}

import { type Command, Option } from "commander";
import { examples } from "./options.ts";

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
    .option(
      "-n, --namespace <name>",
      "watch this namespace and not the whole cluster; repeat it for more",
      (name: string, earlier: string[] = []) => [...earlier, name],
    )
    .option("--browser-defaults <json>", "the chart's values expose, networkPolicy, outbound and autoOpen")
    .option("--own-namespace <name>", "where the Lease is (default: that of the pod, or of the kubeconfig's context)")
    .option("--lease <name>", "the Lease that elects the leader", "salvor")
    .option("--identity <name>", "this replica's name in the Lease (default: the host's name and a random part)")
    .option("--pod-labels <json>", "the labels of the operator's pods, which a browser's NetworkPolicy then admits")
    .option("--host <address>", "where the probes and metrics listen", "127.0.0.1")
    .option("--port <number>", "their port", "8081")
    .addOption(
      new Option("--log-level <level>", "the least that is logged")
        .choices(["debug", "info", "warn", "error"])
        .default("info"),
    )
    .addHelpText("after", examples("operator --image registry.example.com/salvor:0.1.0 -n navidrome"))
    .action(async (flags: unknown) => {
      const stop = new AbortController();
      for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
      const { operatorSettings } = await import("./operator-settings.ts");
      const settings = operatorSettings(flags);
      const { runOperator } = await import("../operator/run.ts");
      await runOperator(settings, stop.signal);
    });
}

import { type Command, InvalidArgumentError, Option } from "commander";
import { SalvorError } from "../contract/errors.ts";
import { parseDuration } from "../contract/units.ts";
import { examples } from "./options.ts";

export interface OpenOptions {
  namespace?: string;
  context?: string;
  kubeconfig?: string;
  restored?: string[];
  snapshot?: string[];
  k8up?: string;
  volsync?: string;
  allClones?: boolean;
  selector?: string;
  ignoreNotFound?: boolean;
  ttl?: string;
  timeout: string;
  port?: number;
  wait: boolean;
  password: boolean;
  forward: boolean;
}

function name(text: string): string {
  if (text.length <= 253 && /^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$/.test(text)) return text;
  throw new InvalidArgumentError("A name has only lower-case letters, digits, '-' and '.'.");
}

function names(text: string, earlier: string[] = []): string[] {
  return [...new Set([...earlier, name(text)])];
}

function duration(text: string): string {
  if (parseDuration(text)) return text;
  throw new InvalidArgumentError("Give a duration above 0, such as 90m, 24h or 7d.");
}

function port(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("Give a port from 0 to 65535.");
}

function selector(text: string): string {
  if (text.trim()) return text;
  throw new InvalidArgumentError("Give a label selector, such as app=music.");
}

export function addOpenCommand(program: Command): void {
  const forOneClaim = ["restored", "snapshot", "k8up", "volsync", "port"];
  program
    .command("open")
    .description("Open a browser for a claim in a Kubernetes cluster, and print its link and password.")
    .argument("[claim]", "the claim that the application uses", name)
    .option("-n, --namespace <name>", "its namespace (default: the context's)", name)
    .option("--context <name>", "the kubeconfig's context (default: the current one)")
    .option("--kubeconfig <file>", "the kubeconfig (default: as kubectl finds it)")
    .option("--restored <claim>", "a claim that holds a backup; may be repeated (default: every clone)", names)
    .option("--snapshot <name>", "a VolumeSnapshot that holds one; may be repeated", names)
    .option("--k8up <restore>", "wait for this K8up Restore, and use the claim that it filled", name)
    .option("--volsync <destination>", "wait for this VolSync ReplicationDestination, and use its latest image", name)
    .addOption(new Option("--all-clones", "open every claim that has a clone").conflicts([...forOneClaim, "selector"]))
    .addOption(
      new Option("-l, --selector <labels>", "open the backups in the claims with these labels")
        .argParser(selector)
        .conflicts(forOneClaim),
    )
    .option("--ignore-not-found", "succeed when --all-clones or --selector finds nothing")
    .option("--ttl <duration>", "how long it stays open (default: 24h for a new browser)", duration)
    .option("--timeout <duration>", "how long to wait in all", duration, "10m")
    .addOption(
      new Option("--port <number>", "the port to forward on 127.0.0.1 (default: a free one)")
        .argParser(port)
        .conflicts(["forward", "wait"]),
    )
    .option("--no-forward", "forward no port, and end once the browser is ready")
    .option("--no-password", "neither read nor print the password")
    .option("--no-wait", "end once the FileBrowser is applied")
    .addHelpText(
      "after",
      examples(
        "open navidrome-music -n navidrome",
        "open navidrome-music --snapshot music-daily --ttl 2h",
        "open --all-clones --no-wait",
      ),
    )
    .action(async (claim: string | undefined, options: OpenOptions) => {
      if ([claim, options.allClones, options.selector].filter(Boolean).length !== 1) {
        throw new SalvorError("BadRequest", "Say what to open with one of CLAIM, --all-clones and --selector.");
      }
      const stop = new AbortController();
      for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
      const { runOpen } = await import("./open/run-open.ts");
      await runOpen(claim, options, stop.signal);
    });
}

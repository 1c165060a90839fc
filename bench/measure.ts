/** Times whole processes side by side, and judges the ratio. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface Sample {
  seconds: number;
  /** Peak resident memory of the largest process, in MB. */
  megabytes: number;
}

export interface Figure {
  work: string;
  measured: string;
  value: number;
  unit: string;
  /** `value` must not exceed this. */
  target: number;
  aim?: number;
}

export const salvor = join(import.meta.dirname, "../bin/salvor");

/** Runs a shell script, whose arguments are "$1" and so on, and answers what it printed. */
export function shell(script: string, ...values: string[]): string {
  const { status, stdout, stderr } = spawnSync("sh", ["-euc", script, "sh", ...values], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(`"${script}" ended with status ${status}: ${stderr}`);
  return stdout;
}

export function timed(script: string, ...values: string[]): Sample {
  const folder = mkdtempSync(join(tmpdir(), "salvor-time-"));
  const report = join(folder, "report");
  try {
    const start = performance.now();
    shell('exec time -f %M -o "$@"', report, "sh", "-euc", script, "sh", ...values);
    const seconds = (performance.now() - start) / 1000;
    return { seconds, megabytes: (Number(readFileSync(report, "utf8")) * 1024) / 1e6 };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function median(values: number[]): number {
  return values.toSorted((one, other) => one - other)[Math.floor(values.length / 2)] ?? Number.NaN;
}

export const rounds = Number(process.env.BENCH_ROUNDS ?? 3);

type Ratio = Pick<Figure, "measured" | "value" | "unit">;

/** The ratio is that of the medians. */
export function compared(samples: Record<"ours" | "peer", { seconds: number }>[], peerName: string): Ratio {
  const seconds = (side: "ours" | "peer"): number[] => samples.map((sample) => sample[side].seconds);
  const describe = (values: number[]): string =>
    `${median(values).toFixed(2)} s (${Math.min(...values).toFixed(2)} to ${Math.max(...values).toFixed(2)})`;
  return {
    measured: `${describe(seconds("ours"))}; \`${peerName}\` ${describe(seconds("peer"))}`,
    value: median(seconds("ours")) / median(seconds("peer")),
    unit: "x",
  };
}

/** Runs the two in turns, so that a machine that drifts is unfair to neither. */
export function race(ours: () => Sample, peerName: string, peer: () => Sample): Ratio & { megabytes: number } {
  const samples = Array.from({ length: rounds }, () => ({ peer: peer(), ours: ours() }));
  return { ...compared(samples, peerName), megabytes: Math.max(...samples.map((sample) => sample.ours.megabytes)) };
}

/** `npm run bench [-- NAME...]` prints a Markdown table, and exits with 1 if a target is missed. */
import { cpus, release } from "node:os";
import { largeDownload, servingMemory, wideFolder } from "./browsing.ts";
import { largeFile, manyFiles, smallFiles } from "./files.ts";
import type { Figure } from "./measure.ts";
import { operator } from "./operator.ts";
import { photoPreviews, previewFlood, videoFrame } from "./previews.ts";
import { records } from "./records.ts";
import { s3Listing, s3Objects } from "./s3.ts";
import { scrolling } from "./scrolling.ts";
import { soak } from "./soak.ts";

const benchmarks: Record<string, () => Iterable<Figure> | AsyncIterable<Figure>> = {
  "small-files": smallFiles,
  "large-file": largeFile,
  "many-files": manyFiles,
  "wide-folder": wideFolder,
  scrolling,
  download: largeDownload,
  "serving-memory": servingMemory,
  "photo-previews": photoPreviews,
  "video-frame": videoFrame,
  "preview-flood": previewFlood,
  "s3-objects": s3Objects,
  "s3-listing": s3Listing,
  records,
  operator,
  soak,
};

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

function row({ work, measured, value, unit, target, aim }: Figure): string {
  const goal = `${target}${unit}${aim ? `, aiming for ${aim}${unit}` : ""}`;
  const result = `${value.toFixed(value < 20 ? 2 : 0)}${unit}${value > target ? ", missed" : ""}`;
  return `| ${work} | ${result} | ${goal} | ${measured} |`;
}

const known = Object.keys(benchmarks);
const chosen = (process.argv.length > 2 ? process.argv.slice(2) : known).map(
  (name) => benchmarks[name] ?? refuse(`There is no benchmark "${name}". Choose from: ${known.join(", ")}.`),
);
if (process.getuid?.() !== 0) refuse("The benchmarks make filesystems and a cluster, so run them as root.");

console.log(`${cpus().length} x ${cpus()[0]?.model}, Linux ${release()}, Node ${process.version}\n`);
console.log("| work | result | target | measured |\n| --- | --- | --- | --- |");
for (const benchmark of chosen) {
  for await (const figure of benchmark()) {
    console.log(row(figure));
    if (figure.value > figure.target) process.exitCode = 1;
  }
}

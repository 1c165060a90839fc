import { openNameless } from "../../platform/nameless-file.ts";
import { isRemote, type Source } from "../source.ts";
import { Undrawable } from "../strategy.ts";
import { requireTool } from "../tools.ts";
import { type Ending, type Limits, runLimited } from "./limited.ts";

export const ffmpegLimits: Limits = { seconds: 30, bytes: 400e6, outputBytes: 48e6 };
/** A little over 8K. */
const maxPixels = 36_000_000;
const threads = 2;
/** What ffmpeg writes here is the outcome's bytes. */
export const outputPath = "/dev/fd/3";

/**
 * Formats that hold their media themselves. Those that name other files or addresses, such as hls, dash, concat, sdp
 * and image2, must stay out. mov has such references too, but ffmpeg follows them only with `enable_drefs`.
 */
const demuxers = [
  "mov,matroska,avi,asf,flv,mpeg,mpegts,ogg,rm,mxf,nut,dv,wtv,ivf,yuv4mpegpipe,gif,apng",
  "h264,hevc,m4v,mpegvideo,obu,vc1",
  "mp3,aac,loas,flac,wav,w64,aiff,caf,au,ac3,eac3,dts,truehd,ape,wv,tta,tak,mpc,mpc8,amr,dsf,iff,voc",
].join();

export interface Run {
  inputOptions?: string[];
  /** Reads only these stretches, one after another. */
  excerpts?: { start: number; seconds: number }[];
  /** Left out: it only describes the file, in the log. */
  outputOptions?: string[];
  limits?: Limits;
}

export interface Outcome extends Ending {
  bytes: Buffer;
}

/** A script for the concat demuxer. Each entry has the whitelist again, so the file cannot be such a script itself. */
function scriptOf(source: Source, excerpts: NonNullable<Run["excerpts"]>): string {
  const entries = excerpts.flatMap(({ start, seconds }) => [
    `file '${isRemote(source) ? "" : "file:"}${source.address}'`,
    `option format_whitelist ${demuxers}`,
    `option protocol_whitelist ${protocolsOf(source)}`,
    // Else a seek in an MP3 file reads all that comes before.
    "option fflags +fastseek",
    "option analyzeduration 100000",
    `inpoint ${start.toFixed(3)}`,
    `outpoint ${(start + seconds).toFixed(3)}`,
  ]);
  return ["ffconcat version 1.0", ...entries, ""].join("\n");
}

function protocolsOf(source: Source): string {
  return isRemote(source) ? "http,tcp" : "file";
}

async function argumentsOf(source: Source, { inputOptions = [], excerpts, outputOptions }: Run): Promise<string[]> {
  const { default: ffmpeg } = await import("fluent-ffmpeg");
  const allowed = excerpts
    ? ["-f", "concat", "-safe", "0", "-protocol_whitelist", `file,${protocolsOf(source)}`]
    : ["-format_whitelist", demuxers, "-protocol_whitelist", protocolsOf(source)];
  const command = ffmpeg(excerpts ? "/dev/fd/4" : source.address)
    .inputOptions("-hide_banner", "-nostdin", "-nostats", "-filter_threads", "1", "-filter_complex_threads", "1")
    .inputOptions("-threads", `${threads}`, "-max_pixels", `${maxPixels}`, ...allowed, ...inputOptions);
  if (outputOptions) {
    command
      .output(outputPath)
      .outputOptions("-threads", "1", "-map_metadata", "-1", "-map_chapters", "-1", ...outputOptions);
  }
  return command._getArguments();
}

/** Throws only when ffmpeg is missing or meets a limit. For any other failure, see `whyNot`. */
export async function runFfmpeg(source: Source, run: Run, signal: AbortSignal): Promise<Outcome> {
  const command = [requireTool("ffmpeg"), ...(await argumentsOf(source, run))];
  await using output = await openNameless();
  await using script = run.excerpts && (await openNameless());
  await script?.writeFile(scriptOf(source, run.excerpts ?? []));
  const files = script ? [output.fd, script.fd] : [output.fd];
  const ending = await runLimited(command, files, run.limits ?? ffmpegLimits, signal);
  return { ...ending, bytes: ending.isSuccess ? await output.readFile() : Buffer.alloc(0) };
}

const reasons: [RegExp, string][] = [
  [/^\[(hls|dash|concat|sdp|imf) @.*not on whitelist/m, "it is a playlist, which only names other files"],
  [/Format not on whitelist/, "it is in a format that Salvor does not play"],
  [/Skipped opening external track/, "its media is in another file"],
  [/exceeds specified max pixel count|Picture size \d+x\d+ is invalid/, "it has too many pixels"],
  [/Cannot allocate memory/, "it needs too much memory to draw"],
  [/No space left on device|Disk quota exceeded/, "Salvor's temporary folder is full"],
  [/DRM protected/, "it is encrypted"],
  [/Stream map '0:V:0' matches no streams/, "it has no video"],
  [/Stream map '0:a:0' matches no streams/, "it has no sound"],
  [/Decoder \(codec .*\) not found|no decoder found/, "this ffmpeg has no decoder for it"],
  [/Unknown encoder|not a suitable output format|No such filter/, "this ffmpeg cannot write that format"],
];

export function whyNot({ log }: Ending): Undrawable {
  const reason = reasons.find(([pattern]) => pattern.test(log))?.[1] ?? "it is damaged or cut short";
  return new Undrawable(reason, { cause: new Error(log.slice(-2000)) });
}

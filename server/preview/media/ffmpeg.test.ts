import { spawn } from "node:child_process";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { frame } from "../strategies/frame.ts";
import { draw } from "../testing/attempt.ts";
import { ffmpegLimits, type Run, runFfmpeg } from "./ffmpeg.ts";
import { ffmpeg, file, serveRanges, video } from "./testing/media.ts";

const { signal } = new AbortController();
const sourceOf = (name: string) => ({ address: file(name), size: statSync(file(name)).size, extension: "" });
const endless: Run = { inputOptions: ["-re", "-stream_loop", "-1"], outputOptions: ["-f", "null"] };

/** The ffmpeg processes that read this file. */
function readersOf(name: string) {
  return readdirSync("/proc").filter((pid) => {
    try {
      const words = readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0");
      return words[0].endsWith("/ffmpeg") && words.includes(file(name));
    } catch {
      return false;
    }
  });
}

beforeAll(async () => {
  await ffmpeg(`-f lavfi -i color=red:s=64x48:d=1 -f lavfi -i color=s=6400x6000:d=0.04
    -map 0 secret.ts -map 0 secret.mov -map 0 -frames:v 1 secret.png -map 1 -c:v mjpeg huge.avi`);
});

test("a playlist can neither read another file nor reach the network", async () => {
  using listener = await serveRanges(file("secret.ts"));
  const hls = (target: string) => `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${target}\n#EXT-X-ENDLIST\n`;
  const dash = `<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-on-demand:2011"
    type="static"><Period><AdaptationSet mimeType="video/mp4"><Representation id="1">
    <BaseURL>${listener.address}.mp4</BaseURL></Representation></AdaptationSet></Period></MPD>`;
  const playlists = {
    "local.m3u8": hls(file("secret.ts")),
    "remote.m3u8": hls(`${listener.address}.ts`),
    "concat.avi": "ffconcat version 1.0\nfile secret.ts\n",
    "dash.mp4": dash,
    "sdp.mp4": `v=0\nc=IN IP4 127.0.0.1\nm=video ${new URL(listener.address).port} RTP/AVP 96\n`,
  };
  for (const [name, text] of Object.entries(playlists)) {
    writeFileSync(file(name), text);
    // By its name, which gives ffmpeg more to go on than a descriptor does.
    const local = await runFfmpeg(sourceOf(name), {}, signal);
    expect(local.log, name).toContain("not on whitelist");
  }
  using bucket = await serveRanges(file("dash.mp4"));
  await expect(draw(bucket.remote(frame), file("dash.mp4"), video)).rejects.toThrow("it is a playlist");
  await expect(draw(frame, file("concat.avi"), video)).rejects.toThrow("it is a playlist");
  const excerpts = [{ start: 0, seconds: 1 }];
  expect((await runFfmpeg(sourceOf("concat.avi"), { excerpts }, signal)).log).toContain("Format not on whitelist");
  const sequence = { ...sourceOf("secret.png"), address: file("secre%*.png") };
  expect((await runFfmpeg(sequence, {}, signal)).log).toContain("Format not on whitelist");
  expect(listener.seen.requests).toBe(0);

  // Without the whitelist, the same files do read the secret.
  await ffmpeg("-i local.m3u8 -i concat.avi -map 0 -frames:v 1 one.png -map 1 -frames:v 1 two.png");
  expect(readFileSync(file("one.png"))).toEqual(readFileSync(file("two.png")));
});

test("a QuickTime file cannot take its frames from another file", async () => {
  const movie = readFileSync(file("secret.mov"));
  const path = Buffer.from("/x/secret.mov\0");
  // An alias record: 150 bytes that end in fixed fields, then the path, then an end mark.
  const alias = Buffer.concat([Buffer.alloc(162), Buffer.of(0, 2, 0, path.length), path, Buffer.of(255, 255, 0, 0)]);
  alias.writeUInt32BE(alias.length);
  alias.write("alis", 4);
  alias.writeUInt32BE(0x10001, 142);
  const at = movie.indexOf("dref") + 12;
  for (const type of ["moov", "trak", "mdia", "minf", "dinf", "dref"]) {
    const size = movie.lastIndexOf(type, at) - 4;
    movie.writeUInt32BE(movie.readUInt32BE(size) + alias.length - 12, size);
  }
  movie.fill(0, movie.indexOf("mdat") + 4, movie.indexOf("moov") - 4);
  writeFileSync(file("alias.mov"), Buffer.concat([movie.subarray(0, at), alias, movie.subarray(at + 12)]));
  await ffmpeg(`-enable_drefs 1 -i ${file("alias.mov")} -frames:v 1 followed.png`);
  expect(readFileSync(file("followed.png"))).toEqual(readFileSync(file("secret.png")));
  await expect(draw(frame, file("alias.mov"), video)).rejects.toThrow("its media is in another file");
});

test("a run ends at its limits on pixels, memory, time and output", async () => {
  await expect(draw(frame, file("huge.avi"), video)).rejects.toThrow("it has too many pixels");
  const run = (what: Run, limits = {}) =>
    runFfmpeg(sourceOf("secret.ts"), { ...what, limits: { ...ffmpegLimits, ...limits } }, signal);
  const hoard = { ...endless, outputOptions: ["-vf", "trim=end_frame=50,scale=4000:3000,reverse", "-f", "null"] };
  await expect(run(hoard, { bytes: 100e6 })).rejects.toThrow("it needs more than 100 MB");
  await expect(run(endless, { seconds: 0.3 })).rejects.toThrow("it takes more than 0.3 seconds");
  await expect(run({ outputOptions: ["-f", "rawvideo"] }, { outputBytes: 1000 })).rejects.toThrow("would be larger");
  expect(readersOf("secret.ts")).toEqual([]);
});

test("a run has none of the server's environment, and ends when nobody wants it", async () => {
  vi.stubEnv("SALVOR_PASSWORD", "secret");
  onTestFinished(() => void vi.unstubAllEnvs());
  const wanted = new AbortController();
  const running = runFfmpeg(sourceOf("secret.ts"), endless, wanted.signal);
  await expect.poll(() => readersOf("secret.ts"), { timeout: 20_000 }).toHaveLength(1);
  const [pid] = readersOf("secret.ts");
  expect(readFileSync(`/proc/${pid}/environ`, "utf8")).not.toMatch(/SALVOR|PATH|HOME/);
  expect(readFileSync(`/proc/${pid}/limits`, "utf8")).toMatch(/Max data size +\d+/);
  wanted.abort(new Error("scrolled away"));
  await expect(running).rejects.toThrow("scrolled away");
  expect(readersOf("secret.ts")).toEqual([]);
});

test("a run ends when the server is killed", async () => {
  const script = `const { runFfmpeg } = await import("${new URL("ffmpeg.ts", import.meta.url)}");
    await runFfmpeg(${JSON.stringify(sourceOf("secret.mov"))}, ${JSON.stringify(endless)}, new AbortController().signal);`;
  const server = spawn(process.execPath, ["--input-type=module", "-e", script]);
  onTestFinished(() => void server.kill("SIGKILL"));
  await expect.poll(() => readersOf("secret.mov"), { timeout: 20_000 }).toHaveLength(1);
  server.kill("SIGKILL");
  await expect.poll(() => readersOf("secret.mov"), { timeout: 20_000 }).toEqual([]);
});

test("a missing ffmpeg is named as the reason", async () => {
  vi.stubEnv("PATH", "/nowhere");
  onTestFinished(() => void vi.unstubAllEnvs());
  await expect(draw(frame, file("secret.mov"), video)).rejects.toThrow("ffmpeg is not installed");
});

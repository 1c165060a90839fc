import { execFileSync } from "node:child_process";
import { appendFileSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { ServerEvent } from "../../contract/event.ts";
import { encodeQueryValue } from "../../contract/names.ts";
import { thumbnailPixels, thumbnailQuery } from "../../contract/thumbnail.ts";
import { eventsOf } from "../http/testing/events.ts";
import { addUser, answer, patience, statusOf } from "../http/testing/people.ts";
import { json, scratchFolder, serve, writeFiles } from "../http/testing/server.ts";
import { startFront } from "../storage/testing/s3-front.ts";
import { startS3Server } from "../storage/testing/s3-server.ts";
import { pixelsOf } from "./testing/attempt.ts";

const plain = (background) =>
  sharp({ create: { width: 200, height: 100, channels: 3, background } })
    .png()
    .toBuffer();
const [red, green, blue, yellow] = await Promise.all(["#f00", "#0f0", "#00f", "#ff0"].map(plain));
const odd = "caf\udce9 #%+&\n.png ";

const parts = new AsyncDisposableStack();
let [server, s3, front, cache] = [];

beforeAll(async () => {
  s3 = parts.use(await startS3Server());
  front = parts.use(await startFront(s3.url));
  await s3.createBucket("films", { "red.png": red, "later.png": green });
  cache = parts.use(await scratchFolder()).path;
  const config = {
    objectStores: [{ name: "films", bucket: "films", ...s3.connection, endpoint: front.url }],
    previews: { cache, strategies: { webpage: ["page", "icon"] } },
  };
  const restored = {
    "red.txt": red,
    [odd]: green,
    "cut.png": red.subarray(0, 60),
    "empty.mp4": "",
    "backup.zip": Buffer.from("PK\x05\x06".padEnd(22, "\0")),
    "page.html": "<p>hello",
    "Oasis/1995/back.png": red,
    "Oasis/1995/Cover.jpg": green,
    "Blur/1994/cover.png": red,
    "Blur/1997/cover.png": blue,
    ...{
      "Photos/1.png": red,
      "Photos/2.png": green,
      "Photos/3.png": blue,
      "Photos/4.png": yellow,
      "Photos/5.png": red,
    },
    "Letters/a.txt": "a",
  };
  server = parts.use(await serve({ restored, config }));
  symlinkSync("red.txt", join(server.restored, "link"));
  execFileSync("mkfifo", [join(server.restored, "pipe")]);
  const video = ["-v", "error", "-f", "lavfi", "-i", "color=blue:64x48:d=4:r=5", "-movflags", "faststart"];
  execFileSync("ffmpeg", [...video, join(server.restored, "film.mp4")]);
});
afterAll(() => parts.disposeAsync());

async function preview(query, location = "restored", init = {}) {
  const response = await server.api(`locations/${location}/preview?${query}`, init);
  const header = (name) => response.headers.get(name);
  const bytes = await response.bytes();
  const [strategy, category, reason] = ["strategy", "category", "reason"].map((name) => header(`salvor-${name}`));
  const pixels = response.status === 200 ? await pixelsOf(bytes) : undefined;
  return {
    status: response.status,
    header,
    bytes,
    strategy,
    category,
    reason,
    ...pixels,
    middle: pixels?.colourAt(0.5, 0.5),
  };
}

const cachedFiles = () => readdirSync(cache).length;

test("content decides the category, and the first strategy that works draws it", async () => {
  const picture = await preview("path=red.txt");
  expect(picture).toMatchObject({ category: "image", strategy: "image", width: 300, height: 200, middle: "red" });
  expect([picture.header("content-type"), picture.colourAt(0.5, 0)]).toEqual(["image/png", "white"]);
  expect(await preview(`path=${encodeQueryValue(odd)}`)).toMatchObject({ middle: "green" });
  expect(await preview("path=film.mp4")).toMatchObject({
    category: "video",
    strategy: "frame",
    reason: null,
    middle: "blue",
  });
});

test("a request or the config sets the order", async () => {
  expect(await preview("path=film.mp4&strategy=clip,frame")).toMatchObject({ strategy: "clip", middle: "blue" });
  expect(await preview("path=red.txt&strategy=clip,icon,image")).toMatchObject({ strategy: "icon", reason: null });
  const page = await preview("path=page.html");
  expect([page.category, page.strategy, page.header("salvor-pages")]).toEqual(["webpage", "page", "1"]);
  const refused = await preview("path=cut.png&strategy=image");
  expect([refused.status, Buffer.from(refused.bytes).toString()]).toEqual([415, expect.stringContaining("damaged")]);
});

test("a crop of a page keeps its first line", async () => {
  const { data } = await preview("path=Letters/a.txt&width=600&height=100&resize_strategy=fillcrop");
  expect(data.some((value) => value < 128)).toBe(true);
});

test("what has no picture ends as an icon, with the reason", async () => {
  const expected = {
    "cut.png": ["image", /damaged/],
    "empty.mp4": ["video", /it is empty/],
    "backup.zip": ["archive", /^null$/],
    link: ["unknown", /link/],
    pipe: ["unknown", /pipe/],
    Letters: ["folder", /no picture/],
  };
  for (const [path, [category, reason]] of Object.entries(expected)) {
    const icon = await preview(`path=${path}`);
    expect(icon, path).toMatchObject({ category, strategy: "icon", width: 300, height: 200 });
    expect(String(icon.reason)).toMatch(reason);
  }
  expect((await preview("path=absent")).status).toBe(404);
});

test("a missing tool means the next strategy, and the status names it", async () => {
  vi.stubEnv("PATH", "/absent");
  parts.defer(() => vi.unstubAllEnvs());
  const [icon, { tools }] = [await preview("path=film.mp4&width=77"), await answer(server, "previews/status")];
  vi.unstubAllEnvs();
  expect(icon).toMatchObject({ strategy: "icon", reason: "ffmpeg is not installed" });
  expect(tools).toContainEqual({ name: "ffmpeg", installed: false, neededFor: expect.stringContaining("videos") });
});

test("an icon follows its parameters", async () => {
  const icon = (more) => preview(`path=backup.zip&width=200&height=200&icon_text_color=ff0000&${more}`);
  const redPixels = ({ data }) => data.filter((value, at) => at % 4 === 0 && value > 240 && data[at + 1] < 20).length;
  const labelled = await icon("");
  expect(redPixels(labelled)).toBeGreaterThan(200);
  expect(redPixels(await icon("icon_text_content=none"))).toBe(0);
  const square = await icon("icon_style=square");
  expect([redPixels(square), square.at(0, 0), labelled.colourAt(0, 0)]).toEqual([0, [0x8a, 0x6a, 0x45, 255], "white"]);
  expect((await icon("background=0000")).colourAt(0, 0)).toBe("clear");
  expect((await icon("icon_text_font=DejaVu+Serif")).data.equals(labelled.data)).toBe(false);
  expect((await icon("icon_text_font=No+Such+Font")).data.equals(labelled.data)).toBe(true);
});

test("a folder shows its cover, or a mosaic of what is in it", async () => {
  const corners = ({ strategy, colourAt }) => [
    strategy,
    ...[0.1, 0.9].flatMap((y) => [colourAt(0.1, y), colourAt(0.9, y)]),
  ];
  for (const path of ["Oasis/1995", "Oasis"]) {
    expect(await preview(`path=${path}`)).toMatchObject({ category: "folder", strategy: "cover", middle: "green" });
  }
  expect(corners(await preview("path=Photos"))).toEqual(["mosaic", "red", "green", "blue", "yellow"]);
  expect(corners(await preview("path=Blur"))).toEqual(["mosaic", "red", "blue", "red", "blue"]);
  writeFileSync(join(server.restored, "Blur/1997/cover.png"), yellow);
  expect(corners(await preview("path=Blur"))).toEqual(["mosaic", "red", "yellow", "red", "yellow"]);
  expect(await preview("path=Photos&width=1&height=1")).toMatchObject({ strategy: "mosaic", width: 1 });
});

test("the cache and the ETag follow the file and the parameters", async () => {
  await writeFiles(server.original, { photo: red });
  const before = cachedFiles();
  const [first] = await Promise.all(Array.from({ length: 20 }, () => preview("path=photo", "original")));
  expect(cachedFiles()).toBe(before + 1);
  const again = (query) => preview(query, "original", { headers: { "if-none-match": first.header("etag") } });
  expect(await again("path=photo")).toMatchObject({ status: 304, strategy: "image" });
  expect(await again("path=photo&width=301")).toMatchObject({ status: 200, width: 301 });
  await writeFiles(server.original, { photo: blue });
  expect(await again("path=photo")).toMatchObject({ status: 200, middle: "blue" });
});

test("a bad value gets a 400 that names it", async () => {
  const values = `width=0 height=5001 width=1.5 format=bmp resize_strategy=zoom background=red strategy=frame,nope strategy=
    page=0 waveform_width=0 waveform_height=x waveform_center_color=1 waveform_outer_color=zzzzzz icon_style=round
    icon_text_color=grey icon_text_font=a'b icon_text_content=name optimize=maybe optimize_priority=both
    optimize_progressive=2 clip_format=mp4 clip_offset=-1 clip_offset= clip_duration=0 clip_framerate=61 clip_loop=x page=2`;
  for (const pair of values.split(/\s+/)) {
    const body = await (await server.api(`locations/restored/preview?path=page.html&${pair}`)).json();
    expect(body, pair).toEqual({ error: "BadRequest", message: expect.stringContaining(`"${pair.split("=")[0]}"`) });
  }
});

/** The states that each path's previews go through, until `count` have ended. */
async function follow(events, count) {
  const seen = [];
  for await (const { type, preview: task } of events) {
    if (type === "preview") seen.push(task);
    if (seen.filter(({ state }) => state === "completed" || state === "errored").length === count) return seen;
  }
}

test("a preview can be submitted, and followed by polling or on the event stream", async () => {
  const stranger = await addUser(server, "stranger", "viewer", [{ location: "original", path: "Blur" }]);
  const [events, theirs] = await Promise.all(
    [server, stranger].map(async ({ api }) => eventsOf(await api("events"), ServerEvent)),
  );
  const submit = (body, caller = server) => answer(caller, "locations/restored/previews", json(body));
  const task = await submit({ path: odd, width: 40, optimize: false, strategy: ["image", "icon"] });
  expect(task).toMatchObject({ state: "queued", path: odd });
  expect((await follow(events, 1)).map(({ state }) => state).slice(-2)).toEqual(["running", "completed"]);
  expect(await answer(server, `previews/${task.id}`)).toMatchObject({ state: "completed", strategy: "image" });
  const before = cachedFiles();
  expect(await preview(task.url.split("?")[1])).toMatchObject({ width: 40, middle: "green" });
  expect(cachedFiles()).toBe(before);

  const { id } = await submit({ path: "cut.png", strategy: "image" });
  const errored = { state: "errored", reason: expect.stringContaining("damaged") };
  await expect.poll(() => answer(server, `previews/${id}`), patience).toMatchObject(errored);

  expect(await statusOf(stranger, `previews/${id}`)).toBe(404);
  expect(await statusOf(stranger, "locations/restored/previews", json({ path: "red.txt" }))).toBe(404);
  await submit({ path: "Blur", width: 41 }, stranger);
  expect(new Set((await follow(theirs, 1)).map(({ path }) => path))).toEqual(new Set(["Blur"]));
});

test("an upload has its thumbnails drawn before anyone asks", async () => {
  const events = eventsOf(await server.api("events"), ServerEvent);
  await answer(server, "locations/original/content?path=new.png", { method: "PUT", body: yellow });
  expect((await follow(events, 2)).at(-1)).toMatchObject({ path: "new.png", state: "completed", strategy: "image" });
  const before = cachedFiles();
  const query = new URLSearchParams({ path: "new.png", ...thumbnailQuery(thumbnailPixels.tile) });
  expect([(await preview(query, "original")).middle, cachedFiles()]).toEqual(["yellow", before]);
});

test("from a bucket only the needed ranges are fetched, and its outage is not taken for a damaged file", async () => {
  const film = join(s3.root, "films/film.mp4");
  const padding = Buffer.alloc(200e6);
  padding.writeUInt32BE(padding.length);
  padding.write("free", 4);
  writeFileSync(film, readFileSync(join(server.restored, "film.mp4")));
  appendFileSync(film, padding);
  expect(await preview("path=film.mp4", "films")).toMatchObject({ strategy: "frame", middle: "blue" });
  expect(front.askedBytes).toBeLessThan(20e6);
  expect(await preview("path=red.png", "films")).toMatchObject({ strategy: "image", middle: "red" });

  let reads = 0;
  front.fault = (request) => (request.startsWith("GET /films/later.png") && ++reads > 1 ? "refuse" : undefined);
  expect((await preview("path=later.png", "films")).status).toBe(503);
  front.fault = () => undefined;
  expect(await preview("path=later.png", "films")).toMatchObject({ strategy: "image", middle: "green" });
});

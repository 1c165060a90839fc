import { once } from "node:events";
import type { RequestListener } from "node:http";
import { connect, type Socket } from "node:net";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { Listener } from "../http/listener.ts";
import { patience } from "../http/testing/people.ts";
import { admitted, maxUnadmitted } from "./connections.ts";
import { hasLeft } from "./socket.ts";

async function listen(handler: RequestListener = (_, response) => response.end("hello")) {
  const listener = await Listener.bind("127.0.0.1", 0, { graceSeconds: 0, onError() {} });
  listener.serve(handler);
  onTestFinished(() => listener[Symbol.asyncDispose]());
  async function open(sent = ""): Promise<Socket> {
    const socket = connect(listener.port, "127.0.0.1").on("error", () => {});
    await once(socket, "connect");
    socket.write(sent);
    return socket;
  }
  return { open, origin: listener.origin };
}

const get = (path: string, more = ""): string => `GET ${path} HTTP/1.1\r\nHost: x\r\n${more}\r\n`;
const countClosed = (sockets: Socket[]): number => sockets.filter(({ closed }) => closed).length;

test("a flood of connections that belong to no user loses its oldest, and no admitted one", async () => {
  const { open, origin } = await listen((request, response) => {
    if (request.url === "/admitted") response.emit(admitted);
    if (request.url === "/") response.end("hello");
    else response.write("begun");
  });
  const [working, refused] = [await open(get("/admitted")), await open(get("/refused"))];
  await Promise.all([working, refused].map((socket) => once(socket, "data")));
  const flood: Socket[] = [];
  while (flood.length < maxUnadmitted) flood.push((await open()).resume());
  expect(await (await fetch(origin)).text()).toBe("hello");
  await expect.poll(() => [refused.closed, flood[0]?.closed], patience).toEqual([true, true]);
  expect([working.closed, countClosed(flood)]).toEqual([false, 1]);
});

test("unfinished headers are cut off past 24 MB in all, and the body of a refused request is not", async () => {
  const { open } = await listen();
  const upload = await open(`PUT / HTTP/1.1\r\nHost: x\r\nContent-Length: 30000001\r\n\r\n${"x".repeat(30e6)}`);
  await once(upload, "data");
  const start = "GET / HTTP/1.1\r\nX: ".padEnd(250_000, "x");
  const flood = await Promise.all(Array.from({ length: 100 }, async () => (await open(start)).resume()));
  await expect.poll(() => countClosed(flood), patience).toBe(4);
  expect(upload.closed).toBe(false);
});

test("requests that are sent ahead are handled one at a time, and too many lose their connection", async () => {
  const steps: string[] = [];
  const { open } = await listen(({ url }, response) => {
    steps.push(`start ${url}`);
    response.once("close", () => steps.push(`end ${url}`));
    setImmediate(() => response.end(url));
  });
  expect(await text(await open(get("/a") + get("/b", "Connection: close\r\n")))).toMatch(/\/a.*\/b$/s);
  expect(steps.slice(0, 3)).toEqual(["start /a", "end /a", "start /b"]);
  expect(await text(await open(get("/c").repeat(17)))).toBe("");
});

test("a client is known to have left while its body still lies unread", async () => {
  const arrived = Promise.withResolvers<Socket>();
  const { open } = await listen(({ socket }) => arrived.resolve(socket));
  const client = await open(`PUT / HTTP/1.1\r\nHost: x\r\nContent-Length: 200000\r\n\r\n${"x".repeat(100_000)}`);
  const socket = await arrived.promise;
  await expect.poll(() => socket.isPaused(), patience).toBe(true);
  expect(hasLeft(socket)).toBe(false);
  client.end("x");
  await expect.poll(() => hasLeft(socket), patience).toBe(true);
  expect([socket.destroyed, socket.readableEnded]).toEqual([false, false]);
});

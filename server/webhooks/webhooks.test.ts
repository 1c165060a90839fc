import { Webhook as Verifier } from "standardwebhooks";
import { afterEach, expect, test, vi } from "vitest";
import { WebhookInput } from "../../contract/webhook.ts";
import { openState } from "../access/state.ts";
import { scratchFolder } from "../http/testing/server.ts";
import { Outbound } from "../outbound/outbound.ts";
import { startSite } from "../outbound/testing/site.ts";
import { backoffMilliseconds } from "./courier.ts";
import { Webhooks } from "./webhooks.ts";

const patience = { timeout: 30_000, interval: 10 };
const never = () => 3_600_000;
const created = (path: string) => ({ type: "created" as const, location: "original", path, size: 3 });
const keysOf = ({ visits }) => visits.flatMap(({ body }) => JSON.parse(body).Records?.[0].s3.object.key ?? []);

function open(options = {}, folder?: string) {
  const parts = new AsyncDisposableStack();
  const state = parts.use(openState(folder));
  const outbound = parts.use(new Outbound({ allow: ["127.0.0.1"] }));
  const onError = (error) => expect.soft(error).toBeUndefined();
  const webhooks = parts.use(new Webhooks(state, outbound, { onError, ...options }));
  return {
    webhooks,
    add: (url: string, more = {}) => webhooks.add(WebhookInput.parse({ url, ...more })),
    until: (...states) => expect.poll(() => webhooks.list(), patience).toMatchObject(states),
    [Symbol.asyncDispose]: () => parts.disposeAsync(),
  };
}

afterEach(() => vi.useRealTimers());

test("an event comes in S3's format, with a signature that the standard's own library accepts", async () => {
  using site = await startSite();
  await using own = open();
  const { id, secret } = await own.add(site.url);
  own.webhooks.announce({ ...created("a b/#1+é&%\udce9.jpg "), username: "ada" });
  own.webhooks.announce({ ...created("old"), type: "removed" });
  await own.until({ waiting: 0, lastResult: { ok: true, status: 200 } });
  const [first, second] = site.visits.map(({ body, headers }) => new Verifier(secret).verify(body, headers).Records[0]);
  expect(first).toMatchObject({
    eventVersion: "2.1",
    eventSource: "aws:s3",
    eventName: "ObjectCreated:Put",
    userIdentity: { principalId: "ada" },
    s3: {
      configurationId: id,
      bucket: { name: "original" },
      object: { key: "a+b/%231%2B%C3%A9%26%25%E9.jpg+", size: 3 },
    },
  });
  expect(second.eventName).toBe("ObjectRemoved:Delete");
  expect(second.s3.object.sequencer > first.s3.object.sequencer).toBe(true);
  expect(JSON.stringify(own.webhooks.list())).not.toContain(secret);
});

test("only events that pass every filter are sent", async () => {
  using site = await startSite();
  await using own = open();
  await own.add(site.url, { prefix: "photos/", suffix: ".jpg", events: ["created"], location: "original" });
  await own.add(site.url, { enabled: false });
  for (const path of ["photos/a.png", "docs/a.jpg", "photos/a.JPG", "photos/b.jpg"])
    own.webhooks.announce(created(path));
  own.webhooks.announce({ ...created("photos/c.jpg"), type: "removed" });
  own.webhooks.announce({ ...created("photos/d.jpg"), location: "archive" });
  await own.until({ waiting: 0 }, { waiting: 0 });
  expect(keysOf(site)).toEqual(["photos/b.jpg"]);
});

test("a failure is retried under the same id, with a growing pause, and order is kept", async () => {
  const statuses = [503, 500, 302];
  using site = await startSite((_, response) => response.writeHead(statuses.shift() ?? 204).end());
  const backoff = vi.fn(() => 1);
  await using own = open({ backoff });
  await own.add(site.url);
  for (const path of ["a", "b"]) own.webhooks.announce(created(path));
  await own.until({ waiting: 0, dropped: 0 });
  expect(keysOf(site)).toEqual(["a", "a", "a", "a", "b"]);
  expect(new Set(site.visits.map(({ headers }) => headers["webhook-id"])).size).toBe(2);
  expect(backoff.mock.calls).toEqual([[1], [2], [3]]);
  expect([1, 2, 3, 900].map(backoffMilliseconds)).toEqual([5000, 15_000, 45_000, 3_600_000]);
});

test("neither a message that is refused nor a receiver that hangs holds up others", async () => {
  using hanging = await startSite(() => {});
  using site = await startSite(({ body }, response) => response.writeHead(body.includes('"bad"') ? 400 : 200).end());
  await using own = open();
  await own.add(hanging.url);
  await own.add(site.url);
  for (const path of ["bad", "good"]) own.webhooks.announce(created(path));
  await own.until({ waiting: 2 }, { waiting: 0, dropped: 1 });
  expect(keysOf(site)).toEqual(["bad", "good"]);
});

test("the queue keeps its newest events through a restart, and a test that gets through sends them", async () => {
  let status = 503;
  using site = await startSite((_, response) => response.writeHead(status).end());
  await using folder = await scratchFolder();
  const options = { capacity: 2, backoff: never };
  {
    await using first = open(options, folder.path);
    await first.add(site.url);
    for (const path of ["a", "b", "c"]) first.webhooks.announce(created(path));
    await first.until({ waiting: 2, dropped: 1, lastResult: { message: "It answered 503 Service Unavailable." } });
  }
  status = 200;
  await using second = open(options, folder.path);
  await second.webhooks.test(second.webhooks.list()[0].id, new AbortController().signal);
  await second.until({ waiting: 0, dropped: 1 });
  expect(JSON.parse(site.visits[1].body)).toMatchObject({ Event: "s3:TestEvent" });
  expect(keysOf(site)).toEqual(["b", "b", "c"]);
});

test("an event is given up after a day", async () => {
  using site = await startSite((_, response) => response.writeHead(503).end());
  await using own = open({ backoff: never });
  const { id } = await own.add(site.url);
  own.webhooks.announce(created("a"));
  await own.until({ waiting: 1, lastResult: { ok: false } });
  vi.setSystemTime(Date.now() + 25 * 3_600_000);
  await own.webhooks.change(id, WebhookInput.parse({ url: site.url }));
  await own.until({ waiting: 0, dropped: 1 });
  expect(site.visits).toHaveLength(1);
});

test("a password in the address is sent, never shown, and does not move to another address", async () => {
  using site = await startSite();
  await using own = open();
  const { id, url } = await own.add(site.url.replace("//", "//me:hush@"));
  expect(url).not.toContain("hush");
  await own.webhooks.change(id, WebhookInput.parse({ url, prefix: "a" }));
  await own.webhooks.test(id, new AbortController().signal);
  expect(site.visits[0].headers.authorization).toBe(`Basic ${btoa("me:hush")}`);
  await expect(own.webhooks.change(id, WebhookInput.parse({ url: `${url}other` }))).rejects.toThrow(
    "Type its password",
  );
});

import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { EntryPage } from "../../../contract/entry.ts";
import { encodeQueryValue } from "../../../contract/names.ts";
import { serve } from "../testing/server.ts";

test("the locations are the original and its restore points", async () => {
  await using server = await serve();
  expect(await (await server.api("locations")).json()).toMatchObject({
    locations: [
      { id: "original", role: "original", name: "music", writable: true },
      { id: "restored", role: "restored", original: "original", time: "2025-05-28T09:20:09.000Z", writable: false },
    ],
  });
});

test("every name can be listed, a page at a time, and then opened", async () => {
  const names = ["#1 100%.txt", "a+b&c=d", "trailing ", "caf\u00e9", "cafe\u0301", "caf\udce9", "line\nbreak", '";\\?'];
  await using server = await serve({ restored: Object.fromEntries(names.map((name, index) => [name, `${index}`])) });

  const listed: string[] = [];
  for (let cursor: string | null = ""; cursor !== null; ) {
    const response = await server.api(`locations/restored/entries?limit=3&cursor=${encodeQueryValue(cursor)}`);
    const page = EntryPage.parse(await response.json());
    listed.push(...page.entries.map(({ name }) => name));
    cursor = page.cursor;
  }
  expect(listed.toSorted()).toEqual(names.toSorted());

  for (const [index, name] of names.entries()) {
    const response = await server.api(`locations/restored/content?path=${encodeQueryValue(name)}`);
    expect(await response.text()).toBe(`${index}`);
  }
});

test("a name that is sent unescaped, as curl sends what was typed, gets told what to do", async () => {
  await using server = await serve();
  const socket = connect(Number(new URL(server.url).port), "127.0.0.1");
  await once(socket, "connect");
  const head = [
    "GET /api/v1/locations/restored/content?path=Björk.txt HTTP/1.0",
    `Authorization: Bearer ${server.token}`,
  ];
  socket.write(`${head.join("\r\n")}\r\n\r\n`);
  expect(await text(socket)).toMatch(/^HTTP\/1.1 400 .*"BadRequest".*Percent-encode it/s);
});

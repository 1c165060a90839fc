import { once } from "node:events";
import { copyFileSync, readFileSync } from "node:fs";
import { get } from "node:https";
import { connect as connectPlainly } from "node:net";
import { text } from "node:stream/consumers";
import { connect } from "node:tls";
import { expect, test } from "vitest";
import { makeCertificate } from "../outbound/testing/site.ts";
import { Listener } from "./listener.ts";
import { scratchFolder } from "./testing/server.ts";

const bind = (options) => Listener.bind("127.0.0.1", 0, { graceSeconds: 3600, onError() {}, ...options });

test("with a certificate it speaks HTTPS, takes up a renewed one, and stops despite a silent client", async () => {
  await using folder = await scratchFolder();
  const [tls, renewed] = [makeCertificate(folder.path, "first"), makeCertificate(folder.path, "second")];
  const ca = [readFileSync(tls.certificate), readFileSync(renewed.certificate)];
  const listener = await bind({ tls });
  listener.serve((_, response) => response.end("hello"));
  const port = Number(new URL(listener.origin).port);
  const silent = connectPlainly(port, "127.0.0.1");
  const [answer] = await once(get(listener.origin, { ca }), "response");
  expect(await text(answer)).toBe("hello");

  copyFileSync(renewed.certificate, tls.certificate);
  copyFileSync(renewed.key, tls.key);
  const subject = async () => {
    const socket = connect({ host: "127.0.0.1", port, ca });
    await once(socket, "secureConnect");
    const name = socket.getPeerCertificate().subject.CN;
    socket.destroy();
    return name;
  };
  await expect.poll(subject, { timeout: 30_000, interval: 200 }).toBe("second");
  await Promise.all([listener[Symbol.asyncDispose](), once(silent.resume(), "close")]);
});

test("files that make no key pair are named", async () => {
  await using folder = await scratchFolder();
  const [one, other] = [makeCertificate(folder.path, "one"), makeCertificate(folder.path, "other")];
  await expect(bind({ tls: { ...one, key: other.key } })).rejects.toThrow("other.key does not belong to");
  await expect(bind({ tls: { ...one, certificate: one.key } })).rejects.toThrow("one.key holds no usable certificate");
  await expect(bind({ tls: { ...one, key: `${one.key}x` } })).rejects.toThrow("cannot be read (ENOENT)");
});

test("a stop takes no new connection, and lets an answer that is under way finish", async () => {
  const listener = await bind({});
  const { origin } = listener;
  const gate = Promise.withResolvers<void>();
  listener.serve(async (_, response) => {
    response.write("first half, ");
    await gate.promise;
    response.end("second half");
  });
  const response = await fetch(origin);
  const stopped = listener[Symbol.asyncDispose]();
  await expect(fetch(origin)).rejects.toMatchObject({ cause: { code: "ECONNREFUSED" } });
  gate.resolve();
  expect(await response.text()).toBe("first half, second half");
  await stopped;
});

test("an answer that outlasts the grace is cut off", async () => {
  const listener = await bind({ graceSeconds: 0 });
  listener.serve((_, response) => response.write("never ends"));
  const response = await fetch(listener.origin);
  await listener[Symbol.asyncDispose]();
  await expect(response.text()).rejects.toThrow();
});

test("a client that never ends its headers loses its connection", async () => {
  await using listener = await bind({ headerSeconds: 0.2 });
  listener.serve((_, response) => response.end("hello"));
  const socket = connectPlainly(listener.port, "127.0.0.1");
  socket.write("GET / HTTP/1.1\r\nHost: x\r\n");
  expect(await text(socket)).toBe("");
});

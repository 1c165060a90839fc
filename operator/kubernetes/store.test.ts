import { expect, test } from "vitest";
import { metadata } from "../testing/objects.ts";
import { KubeObject } from "./kinds.ts";
import { Store } from "./store.ts";

const name = { namespace: "media", name: "a" };

function object(resourceVersion: string, name = "a"): KubeObject {
  return KubeObject.parse({ metadata: metadata(name, { resourceVersion }) });
}

test("a new list drops what went unseen, and tells of it", () => {
  const changed: string[] = [];
  const store = new Store(({ metadata }) => changed.push(metadata.name));
  store.watched(object("1"), { deleted: false });
  changed.length = 0;
  store.listed([object("5", "b")], "6");
  expect(store.all()).toEqual([object("5", "b")]);
  expect(changed).toEqual(["a", "b"]);
});

test("a write is known at once, and a watch that lags does not take it back", () => {
  const store = new Store(() => undefined);
  store.written(object("10"));
  store.watched(object("8"), { deleted: false });
  store.watched(object("9"), { deleted: true });
  expect(store.get(name)).toEqual(object("10"));
  expect(store.version).toBe("9");
});

test("the late answer to a write does not bring a deleted object back", () => {
  const store = new Store(() => undefined);
  store.watched(object("10"), { deleted: false });
  store.watched(object("11"), { deleted: true });
  store.written(object("10"));
  expect(store.get(name)).toBeUndefined();
});

import { expect, test } from "vitest";
import { parse } from "yaml";
import { Config } from "../../contract/config.ts";
import { browser, cloneName, planOf } from "../testing/objects.ts";
import { buildConfigMap, configData } from "./config-map.ts";

const restored = [{ name: cloneName, path: `/volumes/${cloneName}`, time: "2025-05-28T09:20:09Z" }];

function configOf(owner = browser()): Config {
  const { data } = buildConfigMap(owner, configData(planOf({ browser: owner })));
  return Config.parse(parse(data?.["config.yaml"] ?? ""));
}

test("it holds a config that the server accepts", () => {
  expect(configOf()).toMatchObject({
    host: "0.0.0.0",
    port: 8080,
    volumes: [{ name: "music", original: "/volumes/music", restored }],
  });
});

test("a volume without an original has only restore points", () => {
  expect(configOf(browser({ volumes: [{ restored: [{ claimName: cloneName }] }] })).volumes).toEqual([{ restored }]);
});

test("the Secret is its second owner, and the FileBrowser stays the controller", () => {
  expect(buildConfigMap(browser(), {}, "uid-secret").metadata?.ownerReferences).toEqual([
    expect.objectContaining({ kind: "FileBrowser", controller: true }),
    { apiVersion: "v1", kind: "Secret", name: "music-salvor", uid: "uid-secret" },
  ]);
});

import { expect, test } from "vitest";
import { timeFromName } from "./restore-time.ts";

test.each([
  ["navidrome-music-2025-05-28-09-20-09", "2025-05-28T09:20:09"],
  ["daily-20250528092009", "2025-05-28T09:20:09"],
  ["music_2025-05-28T09:20:09Z", "2025-05-28T09:20:09"],
  ["music_2025-05-28_09_20_09", "2025-05-28T09:20:09"],
  ["zfs-auto-snap_daily-2025-05-28-0920", "2025-05-28T09:20:00"],
  ["music-20250528", "2025-05-28T00:00:00"],
  ["music-2025-05-28-7781", "2025-05-28T00:00:00"],
  ["music-2024-01-01-00-00-00-2025-05-28-09-20-09", "2025-05-28T09:20:09"],
  ["data-0-2024-02-29-23-59-59-x7k2p", "2024-02-29T23:59:59"],
])("%s is from %s", (name, time) => {
  expect(timeFromName(name)).toBe(`${time}.000Z`);
});

test.each([
  "music",
  "music-2025",
  "music-2025-02-30",
  "music-2025-13-01",
  "pvc-12345678",
  "pvc-202505287781",
  "music-1748424009",
])("%s holds no time", (name) => {
  expect(timeFromName(name)).toBeUndefined();
});

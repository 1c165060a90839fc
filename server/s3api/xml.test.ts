import { expect, test } from "vitest";
import { z } from "zod";
import { readXml } from "./xml.ts";

test("a million line ends of any kind are read as line feeds, and a reference stays a carriage return", () => {
  const text = readXml(Buffer.from(`<Key>${"\r\n\r".repeat(500_000)}&#13;</Key>`), "Key", z.string());
  expect(text === `${"\n".repeat(1_000_000)}\r`).toBe(true);
});

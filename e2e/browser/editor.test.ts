import { readFileSync, statSync, writeFileSync } from "node:fs";
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { at, isRoot, twoTrees } from "../../server/storage/testing/scratch.ts";
import { patience, test } from "./testing/browser.ts";
import { button, open, shows, signIn } from "./testing/steps.ts";
import { editor, expectAccessible, view, viewer } from "./testing/viewing.ts";

const raw = (text: string) => Buffer.from(text, "latin1");
const wide = (text: string) => Buffer.from(text, "utf16le");

/** Opens a file, and types at the end of its first line. */
async function edit(page: Page, name: string, typed: string) {
  await view(page, name);
  await button(page, "Edit").click();
  await editor(page).press("End");
  await page.keyboard.insertText(typed);
}

async function save(page: Page) {
  await button(page, "Save").click();
  await shows(viewer(page), "Saved.");
}

test("a save changes only what was typed, can be undone, and never loses anyone's text", async ({ page }) => {
  const odd = "#1 50%+caf\udce9 .txt ";
  const files = {
    [odd]: raw("\xef\xbb\xbfone\r\n\xc3\xa9 \xff\nthree\rfour"),
    "wide.ini": wide("[größe]\r\nx=1\r\n"),
    "legacy.txt": raw("caf\xe9\r\n"),
    "shared.py": "first = 1\n",
  };
  const { original, ...rest } = twoTrees(files, `chmod 640 ./*; ${isRoot ? "chown 1234:5678 ./*" : ""}`);
  const onDisk = (name: string) => readFileSync(at(original, name));
  const ownership = () => ["uid", "gid", "mode"].map((field) => statSync(at(original, odd))[field]);
  const owned = ownership();
  await open(page, { original, ...rest });
  const shown = viewer(page);

  await view(page, "shared.py", "", "restored");
  await shows(editor(page), "first");
  expect(await button(page, "Edit").count()).toBe(0);

  await edit(page, odd, "!");
  await shows(shown, "first in line 2. The file is damaged there");
  await save(page);
  await editor(page).press("Enter");
  await page.keyboard.insertText("two");
  await shows(shown, "not saved");
  await page.keyboard.press("Control+s");
  await shows(shown, "Saved.");
  expect(onDisk(odd)).toEqual(raw("\xef\xbb\xbfone!\r\ntwo\r\n\xc3\xa9 \xff\nthree\rfour"));
  expect(ownership()).toEqual(owned);
  await button(page, "Undo the save").click();
  await button(page, "Edit").waitFor();
  expect(onDisk(odd)).toEqual(raw("\xef\xbb\xbfone!\r\n\xc3\xa9 \xff\nthree\rfour"));

  await page.keyboard.press("Escape");
  await edit(page, "wide.ini", " 😀");
  await save(page);
  expect(onDisk("wide.ini")).toEqual(wide("[größe] 😀\r\nx=1\r\n"));

  await page.setViewportSize({ width: 390, height: 800 });
  await page.emulateMedia({ colorScheme: "dark" });
  await edit(page, "legacy.txt", "€ж");
  await button(page, "Save").click();
  await shows(shown.getByRole("alert"), "Line 1 has “ж” (U+0436), which Western (Windows-1252) cannot hold.");
  expect(onDisk("legacy.txt")).toEqual(files["legacy.txt"]);
  await expectAccessible(page, "refusal");
  await page.keyboard.press("Delete");
  await save(page);
  expect(onDisk("legacy.txt")).toEqual(raw("caf\xe9\x80\r\n"));
  await shown.getByLabel("Encoding").selectOption("windows-1251");
  await shows(editor(page), "cafйЂ");

  await edit(page, "shared.py", " # mine");
  writeFileSync(at(original, "shared.py"), "theirs = 2\n");
  await button(page, "Save").click();
  await shows(shown.getByRole("alert"), "The file has changed since you opened it.");
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download my text").click()]);
  expect(readFileSync(await download.path(), "utf8")).toBe("first = 1 # mine\n");

  const ways = [
    () => button(shown, "Close").click(),
    () => page.keyboard.press("Escape"),
    () => button(shown, "Previous file").click(),
    () => page.evaluate(() => history.back()),
  ];
  for (const leave of ways) {
    await leave();
    await button(page, "Keep editing").click();
    expect([await editor(page).textContent(), page.url()]).toEqual([
      "first = 1 # mine",
      expect.stringMatching(/shared/),
    ]);
  }
  const asked = page.waitForEvent("dialog");
  await page.evaluate(() => void setTimeout(() => location.reload()));
  expect((await asked).type()).toBe("beforeunload");
  await (await asked).dismiss();

  await page.context().clearCookies();
  await button(page, "Save").click();
  await signIn(page);
  await shows(editor(page), "first = 1 # mine");

  await button(page, "Save").click();
  await button(page, "Open the newer file").click();
  await button(page, "Discard").click();
  await expect.poll(() => editor(page).textContent(), patience).toBe("theirs = 2");
  expect(onDisk("shared.py").toString()).toBe("theirs = 2\n");
});

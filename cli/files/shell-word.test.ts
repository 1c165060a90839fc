import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { nameFromBytes } from "../../contract/names.ts";
import { shellWord } from "./shell-word.ts";

test.each(["/srv/music", "/it's $HOME `id` *", "/a\\n'\n\x1b1", "/caf\udce9 é\u009b\u202e"])(
  "a shell reads %j back as it was",
  (path) => {
    expect(shellWord(path)).not.toMatch(/[\p{Cc}\p{Cs}]/u);
    expect(nameFromBytes(execFileSync("bash", ["-c", `printf %s ${shellWord(path)}`]))).toBe(path);
  },
);

/** versitygw, the S3 server that the tests of buckets run against. It is built once a machine. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { run } from "./steps.js";
import { command, installSystemPackages } from "./system-packages.js";

const version = "v1.8.0";
const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");

export const s3ServerPath = join(cache, "salvor", `versitygw-${version}`, "versitygw");

/** @returns {Promise<void>} */
export async function installS3Server() {
  if (existsSync(s3ServerPath)) return;
  const PATH = `${process.env.PATH}:/usr/local/go/bin`;
  const isOffPath = !command("go")() && existsSync("/usr/local/go/bin/go");
  if (!isOffPath) await installSystemPackages({ "golang-go": command("go") });
  console.error(`Building versitygw ${version}, which takes about 3 minutes`);
  // A Go that is too old for it fetches a newer one.
  const env = { PATH, GOBIN: dirname(s3ServerPath), CGO_ENABLED: "0", GOTOOLCHAIN: "auto" };
  await run("go", ["install", `github.com/versity/versitygw/cmd/versitygw@${version}`], { env });
}

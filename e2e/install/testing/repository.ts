import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { checkout } from "../../../scripts/steps.js";
import { succeed } from "./shell.ts";

/** Makes, inside `folder`, a repository of the working tree as it is now, uncommitted work included. */
export async function snapshotRepository(folder: string): Promise<string> {
  const repository = await mkdtemp(join(folder, "repository-"));
  await succeed("git", ["init", "--quiet", "--bare", repository], { cwd: folder });
  const git = [`--git-dir=${repository}`, `--work-tree=${checkout}`];
  const settings = ["user.name=Test", "user.email=test@example.com", "commit.gpgSign=false"];
  const configured = [...git, ...settings.flatMap((setting) => ["-c", setting])];
  await succeed("git", [...git, "add", "--all"], { cwd: checkout });
  await succeed("git", [...configured, "commit", "--quiet", "--message=Snapshot"], { cwd: checkout });
  return repository;
}

/** Clones a repository into a folder whose name has a space, as a user's may. */
export async function freshClone(repository: string, folder: string): Promise<string> {
  const clone = await mkdtemp(join(folder, "fresh clone-"));
  await succeed("git", ["clone", "--quiet", repository, clone], { cwd: folder });
  return clone;
}

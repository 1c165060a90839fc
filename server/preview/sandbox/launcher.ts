/** The body of a process that confines itself and then becomes the tool, so that no unconfined thread is left. */
import { dropPrivileges, limitCalls, limitFiles, limitPaths, type Paths, passOn } from "./confine.ts";

export interface Launch {
  command: string;
  args: string[];
  fileBytes: number;
  /** The tool inherits the descriptors up to this one. Left out: 4. */
  lastDescriptor?: number;
  /** Left out: as on a kernel without Landlock and seccomp. */
  paths: Paths | undefined;
}

const { command, args, fileBytes, lastDescriptor = 4, paths }: Launch = JSON.parse(process.argv[2] ?? "");

for (let descriptor = 3; descriptor <= lastDescriptor; descriptor++) passOn(descriptor);
limitFiles(fileBytes);
dropPrivileges();
if (paths) {
  limitPaths(paths);
  limitCalls();
}
process.execve?.(command, [command, ...args], process.env);
throw new Error("This Node cannot replace its process. Use Node 24 or later.");

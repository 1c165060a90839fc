import { constants } from "node:fs";
import { type FileHandle, open, readdir } from "node:fs/promises";
import { type Handle, pathIn, pathOf, reachablePath } from "../../storage/system/handle.ts";

/** A folder of Salvor's own, held open by the main thread, which must not block. */
export class Directory implements AsyncDisposable {
  readonly handle: Handle;
  readonly #file: FileHandle;

  private constructor(file: FileHandle, path: string | Buffer) {
    this.#file = file;
    this.handle = { fd: file.fd, path: reachablePath(file.fd, path), pinned: false };
  }

  static async open(parent: Handle, name: string): Promise<Directory> {
    const path = pathIn(parent, name);
    return new Directory(await open(path, constants.O_DIRECTORY | constants.O_NOFOLLOW), path);
  }

  path(name: string): string | Buffer {
    return pathIn(this.handle, name);
  }

  names(): Promise<string[]> {
    return readdir(pathOf(this.handle));
  }

  /** The application can write here too, so this follows no symlink and waits for no pipe. */
  openFile(name: string, flags: number): Promise<FileHandle> {
    return open(this.path(name), flags | constants.O_NOFOLLOW | constants.O_NONBLOCK, 0o600);
  }

  sync(): Promise<void> {
    return this.#file.sync();
  }

  async owner(): Promise<number> {
    return (await this.#file.stat()).uid;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#file.close();
  }
}

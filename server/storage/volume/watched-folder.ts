/**
 * The folder that is at a configured path now. A probe asks the path which folder it leads to, and the filesystem for
 * its size, which no cache answers. If that takes too long the folder counts as hung, until the same probe returns.
 * Probes run before a folder is used after a pause, and every second while it is in use. An idle one is left alone.
 */
import type { StatsFs } from "node:fs";
import { stat, statfs } from "node:fs/promises";
import { SalvorError } from "../../../contract/errors.ts";
import { healthSeconds } from "../health.ts";
import { noDescriptor, pathOf, systemName } from "../system/handle.ts";
import { hasCode, isDenied } from "../system/reasons.ts";
import { restorePointCalls } from "../threads/file-calls.ts";
import { countAsStuck, hasStuckThreads } from "../threads/stuck.ts";
import { FolderAccess } from "./access.ts";
import { type HeldRoot, holdRoot, releaseRoot } from "./held-root.ts";
import { mountsOver } from "./mounts.ts";
import { absolutePath, identityOf, openingError, type Root } from "./root.ts";
import { FolderDown, hung, replaced, unmounted, unusable } from "./troubles.ts";

const watchMilliseconds = 1000;

export interface WatchOptions {
  isRestorePoint: boolean;
  /** Throws if a folder that has taken the path must not be served. */
  admit?(next: HeldRoot): Promise<void>;
}

/** Counts ticks from the moment that node:fs has had a thread for `work`, so that a busy server is no hung mount. */
async function settlesInTime(work: Promise<unknown>, onSlow: () => void): Promise<boolean> {
  let isSettled = false;
  const settled = work.then(() => {
    isSettled = true;
  });
  for (let tick = 0; tick < healthSeconds * 4 && !isSettled; tick++) {
    const { promise: ticked, resolve } = Promise.withResolvers<void>();
    using _timer = setTimeout(resolve, 250);
    await Promise.race([settled, ticked]);
    if (tick > 0 || isSettled) continue;
    onSlow();
    await Promise.race([settled, stat("/").catch(() => {})]);
  }
  return isSettled;
}

export class WatchedFolder implements AsyncDisposable {
  /** As of the last probe. */
  space: StatsFs | undefined;
  /** When another folder last took the path. */
  replacedAt: string | null = null;
  /** The ids of FUSE mounts on which a probe is still blocked, even if they are no longer at the path. */
  readonly hungMounts = new Set<string>();
  readonly #given: string;
  readonly #options: WatchOptions;
  /** The last that was opened. It stays open while the folder is down, so that no other can get its identity. */
  #held: HeldRoot | undefined;
  #state: FolderAccess | FolderDown;
  #probes = 0;
  #running: Promise<void> | undefined;
  #next: Promise<void> | undefined;
  #answeredAt = -Infinity;
  /** While a probe is blocked: the mounts that it went through. */
  #blockedOn: string | undefined;
  #watchers = 0;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  private constructor(given: string, options: WatchOptions) {
    this.#given = given;
    this.#options = options;
    this.#state = hung(given);
  }

  /** A mistyped path is refused. A restore point whose mount hangs or has failed starts as down. */
  static async open(given: string, options: WatchOptions): Promise<WatchedFolder> {
    const folder = new WatchedFolder(absolutePath(given), options);
    await folder.check();
    const { trouble } = folder;
    const isMistake = hasCode(trouble?.cause, "ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG") || isDenied(trouble?.cause);
    if (!trouble || (options.isRestorePoint && !isMistake)) return folder;
    await folder[Symbol.asyncDispose]();
    throw trouble.cause ? openingError(given, trouble.cause) : trouble;
  }

  /** For a folder that Salvor itself makes and removes. Its owner closes `root`. */
  static fixed(root: Root): WatchedFolder {
    const folder = new WatchedFolder(root.directory, { isRestorePoint: false });
    folder.#held = { root, lineage: [], isMountPoint: false };
    folder.#use(root);
    return folder;
  }

  /** As last seen. While the folder is down it has no descriptor, so every call on it fails at once. */
  get root(): Root {
    if (this.#state instanceof FolderAccess) return this.#state.root;
    const { directory = this.#given, isNfs = false } = this.#held?.root ?? {};
    return { fd: noDescriptor, path: "/dev/null/down", pinned: false, given: this.#given, directory, isNfs };
  }

  get held(): HeldRoot | undefined {
    return this.#held;
  }

  /** As last seen. */
  get trouble(): FolderDown | undefined {
    return this.#state instanceof FolderDown ? this.#state : undefined;
  }

  /** Probes first, unless the folder has just answered. The caller's task must check that the root is in place. */
  async recentAccess(): Promise<FolderAccess> {
    if (this.trouble || performance.now() - this.#answeredAt > watchMilliseconds) await this.check();
    return this.lastAccess();
  }

  /** To the folder that is at the path now. */
  async access(): Promise<FolderAccess> {
    await this.check();
    return this.lastAccess();
  }

  lastAccess(): FolderAccess {
    if (this.#state instanceof FolderDown) throw this.#state;
    return this.#state;
  }

  /** Resolves once `trouble` and `root` are no older than this call. Callers share probes, one at a time. */
  check(): Promise<void> {
    if (this.#running) {
      this.#next ??= this.#running.then(() => {
        this.#next = undefined;
        return this.check();
      });
      return this.#next;
    }
    // Another probe would only block too, unless the mount has been taken away or covered.
    if (this.#isClosed || (this.#blockedOn !== undefined && this.#blockedOn === this.#mounts()))
      return Promise.resolve();
    this.#running = this.#probe().finally(() => {
      this.#running = undefined;
    });
    return this.#running;
  }

  #mounts(): string {
    return JSON.stringify(mountsOver(this.#held?.root.directory ?? this.#given));
  }

  async #probe(): Promise<void> {
    const number = ++this.#probes;
    const isLatest = (): boolean => number === this.#probes && !this.#isClosed;
    this.#blockedOn = undefined;
    const look = (): Promise<HeldRoot> => this.#look();
    const probing = (this.#options.isRestorePoint ? restorePointCalls(look) : look()).then(
      (found) => (isLatest() ? this.#found(found) : undefined),
      (error: unknown) => (isLatest() ? this.#failed(error) : undefined),
    );
    let mounts: string | undefined;
    // Early, so that a remount during the wait counts as a change. Not at once, since the table can be long.
    const noteMounts = (): void => {
      mounts = this.#mounts();
    };
    if (await settlesInTime(probing, noteMounts)) return;
    countAsStuck("call", probing);
    const { fuseMount } = this.#held ?? {};
    if (fuseMount !== undefined && !this.hungMounts.has(fuseMount)) {
      this.hungMounts.add(fuseMount);
      void probing.then(() => this.hungMounts.delete(fuseMount));
    }
    this.#blockedOn = mounts;
    this.#goDown(hung(this.#given));
  }

  async #look(): Promise<HeldRoot> {
    const before = this.#held;
    const isSame =
      before &&
      (before.root.given === undefined ||
        identityOf(await stat(systemName(this.#given), { bigint: true })) === before.lineage[0]);
    const found = isSame ? before : await holdRoot(this.#given);
    try {
      if (!isSame) await this.#admit(found, before);
      this.space = await statfs(pathOf(found.root));
      return found;
    } catch (error) {
      if (!isSame) await releaseRoot(found.root);
      throw error;
    }
  }

  /** What an unmount leaves is a folder of another disk. A restore into it would fill that, and seem to have worked. */
  async #admit(next: HeldRoot, before: HeldRoot | undefined): Promise<void> {
    const isBare = before?.isMountPoint && !next.isMountPoint && next.root.directory === before.root.directory;
    if (isBare) throw unmounted(this.#given);
    await this.#options.admit?.(next);
  }

  #found(found: HeldRoot): void {
    this.#blockedOn = undefined;
    this.#answeredAt = performance.now();
    if (this.#held === found && !this.trouble) return;
    if (this.#held && this.#held !== found) this.replacedAt = new Date().toISOString();
    if (this.#state instanceof FolderAccess) this.#state.end(replaced(this.#given));
    this.#held = found;
    this.#use(found.root);
  }

  #use(root: Root): void {
    this.#state = new FolderAccess(root, this.#options.isRestorePoint, () => this.#watch());
  }

  #failed(error: unknown): void {
    this.#blockedOn = undefined;
    if (error instanceof FolderDown) this.#goDown(error);
    else if (error instanceof SalvorError) this.#goDown(new FolderDown("unreadable", error.message));
    else this.#goDown(Object.assign(unusable(this.#given, error), { cause: error }));
  }

  #goDown(trouble: FolderDown): void {
    const before = this.#state;
    this.#state = trouble;
    if (before instanceof FolderAccess) before.end(trouble);
  }

  #watch(): Disposable {
    this.#watchers++;
    this.#timer ??= setInterval(() => {
      if (this.#watchers > 0) return void (this.#running ?? this.check());
      clearInterval(this.#timer);
      this.#timer = undefined;
    }, watchMilliseconds).unref();
    return { [Symbol.dispose]: () => void this.#watchers-- };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#timer);
    await this.#running;
    // A blocked thread may wake up and use the descriptor, and a close may block too.
    if (this.#held && this.#blockedOn === undefined && !hasStuckThreads()) await releaseRoot(this.#held.root);
  }
}

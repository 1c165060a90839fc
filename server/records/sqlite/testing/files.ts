import { cpSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { onTestFinished } from "vitest";
import { Config } from "../../../../contract/config.ts";
import { RowRestore } from "../../../../contract/records.ts";
import { openLocations } from "../../../storage/locations.ts";
import { scratch } from "../../../storage/testing/scratch.ts";
import type { Restoration } from "../../engine.ts";
import { openCopy } from "../copy.ts";
import { openJournal } from "../journal.ts";

export const { signal } = new AbortController();
export const path = "data/app #1?.db";

export function named(table: string) {
  return { database: "main", schema: "main", table };
}

export function order(table: string, more: Partial<Restoration> = {}): Restoration {
  return { ...RowRestore.parse(named(table)), ...more };
}

/** An application that keeps its database open, a backup taken meanwhile, and the damage done since. */
export async function application(setup: string, damage: string, mode = "WAL") {
  const folder = scratch();
  const [original, restored] = [join(folder, "original"), join(folder, "restored")];
  const parts = new AsyncDisposableStack();
  onTestFinished(() => parts.disposeAsync());
  mkdirSync(join(original, "data"), { recursive: true });
  const file = join(original, path);
  let app = new DatabaseSync(file);
  app.exec(`PRAGMA synchronous = OFF; PRAGMA journal_mode = ${mode}; ${setup}`);
  cpSync(original, restored, { recursive: true });
  // The copy closed descriptors of the file, which dropped this process's locks.
  app.close();
  app = new DatabaseSync(file, { timeout: 5000, readBigInts: true });
  parts.defer(() => void (app.isOpen && app.close()));
  app.exec(`PRAGMA synchronous = OFF; ${damage}`);

  const locations = parts.use(await openLocations(Config.parse({ original, restored: [restored] })));
  const live = { location: locations.get("original"), path };
  const open = async (at = path) =>
    parts.use(await openCopy({ location: locations.get("restored"), path: at }, live, signal));
  const copy = await open();
  let jobs = 0;
  const restore = (table: string, more: Partial<Restoration> = {}, stop = signal) => {
    const createdAt = new Date().toISOString();
    const job = { id: `20250528-101500-00000${jobs++}`, username: null, createdAt, expiresAt: createdAt };
    return copy.restore(order(table, more), job, stop);
  };
  const all = (sql: string) => app.prepare(sql).all().map(Object.values);
  return { app, all, copy, open, restore, live, journal: openJournal(live), original, restored, file };
}

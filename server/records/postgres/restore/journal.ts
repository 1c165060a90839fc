/** The restores of a live database. Each call has a connection of its own. */
import { z } from "zod";
import { SalvorError } from "../../../../contract/errors.ts";
import type { Entry, Journal } from "../../engine.ts";
import { StoredEntry } from "../../stored-entry.ts";
import { connect, type Session } from "../connect.ts";
import { holds } from "./sql.ts";
import { dropJournal, hasJournal, lockJournal, Written } from "./store.ts";
import { begin, explainRefusal } from "./transaction.ts";
import { undoJob } from "./undo.ts";

interface Job {
  number: number;
  entry: Entry;
  written: Written[];
}

const parseEntry = (text: string | null | undefined): Entry => StoredEntry.parse(JSON.parse(text ?? "null"));

async function findJob(live: Session, id: string): Promise<Job> {
  const query = "SELECT number, entry, written FROM salvor.jobs WHERE id = $1";
  const [row] = (await hasJournal(live)) ? await live.query(query, [id]) : [];
  if (!row)
    throw new SalvorError("NotFound", `The live database has no job ${id}. It may have expired or been purged.`);
  const [number, entry, written] = row;
  return {
    number: Number(number),
    entry: parseEntry(entry),
    written: z.array(Written).parse(JSON.parse(written ?? "")),
  };
}

export function openJournal(liveUrl: string): Journal {
  const open = (signal: AbortSignal): Promise<Session> => connect({ url: liveUrl, side: "live" }, signal);

  async function change<T>(id: string, signal: AbortSignal, work: (live: Session, job: Job) => Promise<T>): Promise<T> {
    await using live = await open(signal);
    try {
      await begin(live);
      await lockJournal(live);
      const result = await work(live, await findJob(live, id));
      await live.commit();
      return result;
    } catch (error) {
      throw explainRefusal(error);
    }
  }

  return {
    async entries(signal) {
      await using live = await open(signal);
      if (!(await hasJournal(live))) return [];
      return (await live.query("SELECT entry FROM salvor.jobs ORDER BY number DESC")).map(([text]) => parseEntry(text));
    },
    undo: (id, signal) =>
      change(id, signal, async (live, { number, entry, written }) => {
        if (entry.undo?.left === 0) return entry;
        const undone = { ...entry, undo: await undoJob(live, number, written, entry.undo) };
        await live.query("UPDATE salvor.jobs SET entry = $2 WHERE id = $1", [id, JSON.stringify(undone)]);
        return undone;
      }),
    purge: (id, signal) =>
      change(id, signal, async (live, { number }) => {
        if (!(await holds(live, `EXISTS (SELECT FROM salvor.jobs WHERE number <> ${number})`)))
          return dropJournal(live);
        await live.query(
          `DELETE FROM salvor.rows WHERE job = ${number}; DELETE FROM salvor.pieces WHERE job = ${number};
          DELETE FROM salvor.jobs WHERE number = ${number}`,
        );
      }),
    [Symbol.asyncDispose]: async () => {},
  };
}

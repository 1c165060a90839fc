/** The restores of a live database. Each call has a connection of its own. */
import { z } from "zod";
import { SalvorError } from "../../../../contract/errors.ts";
import type { Entry, Journal } from "../../engine.ts";
import { StoredEntry } from "../../stored-entry.ts";
import { begin } from "../connect.ts";
import type { Session } from "../session.ts";
import { holds } from "./sql.ts";
import { dropJournal, hasJournal, lockJournal, Written } from "./store.ts";
import { commitJob, explainRefusal } from "./transaction.ts";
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
  const target = { url: liveUrl, side: "live" } as const;

  /** `work` answers the job's new entry, or null if it has removed the job. */
  async function change<T extends Entry | null>(
    id: string,
    signal: AbortSignal,
    work: (live: Session, job: Job) => Promise<T>,
  ): Promise<T> {
    await using live = await begin(target, "write", signal);
    try {
      await lockJournal(live);
      const entry = await work(live, await findJob(live, id));
      const text = entry && JSON.stringify(entry);
      if (text) await live.query("UPDATE salvor.jobs SET entry = $2 WHERE id = $1", [id, text]);
      await commitJob(live, liveUrl, id, text);
      return entry;
    } catch (error) {
      throw explainRefusal(error);
    }
  }

  return {
    async entries(signal) {
      await using live = await begin(target, "read", signal);
      if (!(await hasJournal(live))) return [];
      return (await live.query("SELECT entry FROM salvor.jobs ORDER BY number DESC")).map(([text]) => parseEntry(text));
    },
    undo: (id, signal) =>
      change(id, signal, async (live, { number, entry, written }) =>
        entry.undo?.left === 0 ? entry : { ...entry, undo: await undoJob(live, number, written, entry.undo) },
      ),
    async purge(id, signal) {
      await change(id, signal, async (live, { number }) => {
        if (await holds(live, `EXISTS (SELECT FROM salvor.jobs WHERE number <> ${number})`)) {
          await live.query(
            `DELETE FROM salvor.rows WHERE job = ${number}; DELETE FROM salvor.pieces WHERE job = ${number};
            DELETE FROM salvor.jobs WHERE number = ${number}`,
          );
        } else await dropJournal(live);
        return null;
      });
    },
    [Symbol.asyncDispose]: async () => {},
  };
}

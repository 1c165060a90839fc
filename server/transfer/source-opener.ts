import { SalvorError } from "../../contract/errors.ts";
import type { Location } from "../storage/location.ts";
import type { Opener } from "./incoming.ts";
import { SourceLost } from "./lost-source.ts";
import { openerOf } from "./plan/reading.ts";

/** Reads a job's source. A restore point never changes. From any other source a file may go, but hardly all. */
export function sourceOpener(source: Location): Opener {
  const open = openerOf(source);
  return async (from, start, signal) => {
    try {
      return await open(from, start, signal);
    } catch (error) {
      if (!(error instanceof SalvorError) || error.kind !== "NotFound") throw error;
      const { role, name } = source.info;
      const isLost = role === "restored" || (await source.list("", { limit: 1 }, signal)).entries.length === 0;
      throw isLost ? new SourceLost(name, from) : error;
    }
  };
}

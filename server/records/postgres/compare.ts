/**
 * Both servers send the table in the same order at once, and one pass merges the two streams. Rows whose bytes are
 * equal, as nearly all are, are never decoded. Duplicates pair off one by one, which makes a keyless table a multiset.
 */
import type { Cell, RowCounts } from "../../../contract/records.ts";
import { RowRoom } from "../../platform/large-rows.ts";
import type { Difference } from "../engine.ts";
import { CopyOut } from "./copy-out.ts";
import type { End, Match, Pair } from "./pair.ts";

const batchSize = 5000;

function sameBytes(one: CopyOut, at: number, other: CopyOut, otherAt: number, length: number): boolean {
  const { view } = one;
  const otherView = other.view;
  let index = 0;
  for (; index + 4 <= length; index += 4) {
    if (view.getInt32(at + index, true) !== otherView.getInt32(otherAt + index, true)) return false;
  }
  for (; index < length; index++) if (view.getInt8(at + index) !== otherView.getInt8(otherAt + index)) return false;
  return true;
}

function sameRest(one: CopyOut, at: number, other: CopyOut, otherAt: number): boolean {
  return one.end - at === other.end - otherAt && sameBytes(one, at, other, otherAt, one.end - at);
}

function integerAt({ view }: CopyOut, at: number, length: number): number | bigint {
  if (length === 8) return view.getBigInt64(at);
  return length === 4 ? view.getInt32(at) : view.getInt16(at);
}

/** The status of whichever row sorts first, or of both if they match. NULL sorts last, as in PostgreSQL. */
function judge(matches: Match[], restored: CopyOut, live: CopyOut): keyof RowCounts {
  let at = restored.start;
  let liveAt = live.start;
  if (sameRest(restored, at, live, liveAt)) return "same";
  for (const { form } of matches) {
    const length = restored.view.getInt32(at);
    const liveLength = live.view.getInt32(liveAt);
    at += 4;
    liveAt += 4;
    if (length < 0 && liveLength < 0) continue;
    if (length < 0 || liveLength < 0) return length < 0 ? "added" : "missing";
    if (form === "integer") {
      const value = integerAt(restored, at, length);
      const liveValue = integerAt(live, liveAt, liveLength);
      if (value < liveValue) return "missing";
      if (value > liveValue) return "added";
    } else {
      const order = restored.bytes.compare(live.bytes, liveAt, liveAt + liveLength, at, at + length);
      if (order !== 0) return order < 0 ? "missing" : "added";
    }
    at += length;
    liveAt += liveLength;
  }
  return sameRest(restored, at, live, liveAt) ? "same" : "changed";
}

function keyOf(matches: Match[], row: CopyOut): Difference["key"] {
  let end = row.start;
  const cell = (form: Match["form"]): Cell => {
    const length = row.view.getInt32(end);
    const at = end + 4;
    end = at + Math.max(length, 0);
    if (length < 0) return null;
    if (form === "integer") return String(integerAt(row, at, length));
    if (form === "text") return row.bytes.toString("utf8", at, end);
    return row.bytes.toString("hex", at, end).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  };
  return Object.fromEntries(matches.map(({ name, form }) => [name, cell(form)]));
}

function send({ session, fields, source, order }: End, room: RowRoom): CopyOut {
  return new CopyOut(session, `SELECT ${fields} FROM ${source} ORDER BY ${order}`, room);
}

/** `note` sees each row that differs: the live one if it was added, else the restored one. */
export async function* merge<T>(
  pair: Pair,
  note: (status: Difference["status"], row: CopyOut) => T,
): AsyncGenerator<T[], RowCounts> {
  // Two rows as bytes take less than the one, decoded and formatted, that it is meant for.
  using room = new RowRoom("comparing");
  await using restored = send(pair.restored, room);
  await using live = pair.live && send(pair.live, room);
  const counts = { missing: 0, changed: 0, added: 0, same: 0 };
  const isReady = (rows: CopyOut | undefined): boolean => !rows || rows.hasRow || rows.isDone;
  const isOver = (): boolean => restored.isDone && (live?.isDone ?? true);

  /** Goes as far as the bytes at hand allow. */
  function advance(): T[] {
    const batch: T[] = [];
    while (batch.length < batchSize && isReady(restored) && isReady(live) && !isOver()) {
      const status = !live?.hasRow ? "missing" : restored.hasRow ? judge(pair.matches, restored, live) : "added";
      if (status === "same") counts.same++;
      else {
        counts[status]++;
        batch.push(note(status, status === "added" && live ? live : restored));
      }
      if (status !== "added") restored.next();
      if (status !== "missing") live?.next();
    }
    return batch;
  }

  while (!isOver()) {
    await restored.fill();
    await live?.fill();
    const batch = advance();
    if (batch.length > 0) yield batch;
  }
  return counts;
}

export function differences(pair: Pair): AsyncGenerator<Difference[], RowCounts> {
  return merge(pair, (status, row) => ({ key: keyOf(pair.matches, row), status }));
}

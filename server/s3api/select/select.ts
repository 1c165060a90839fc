/** SelectObjectContent. The head waits for the first event, so that most errors still get an HTTP status. */
import { once } from "node:events";
import type { ServerResponse } from "node:http";
import type { Queries, Query, Receiver } from "../../query/queries.ts";
import type { Location } from "../../storage/location.ts";
import { translate } from "./dialect.ts";
import { bareEvent, type Counts, countsEvent, errorEvent, recordsEvent } from "./event-stream.ts";
import { knownFailure } from "./failures.ts";
import { type RowWriter, rowWriter } from "./output.ts";
import { readingOf, readRequest } from "./request.ts";

const keepAliveMilliseconds = 3000;

export async function selectObjectContent(options: {
  document: Buffer;
  user: string;
  location: Location;
  path: string;
  queries: Queries;
  response: ServerResponse;
  signal: AbortSignal;
}): Promise<void> {
  const { document, user, location, path, queries, response, signal } = options;
  const request = readRequest(document);
  const output = request.OutputSerialization;
  const statement = translate(request.Expression, readingOf(request), !output.CSV);
  const counts: Counts = { BytesScanned: 0, BytesProcessed: 0, BytesReturned: 0 };
  let table: string[] = [];
  let writeRow: RowWriter = () => "";

  function send(event: Buffer): boolean {
    if (!response.headersSent) response.writeHead(200, { "content-type": "application/octet-stream" });
    return response.write(event);
  }

  const query: Query = {
    user,
    location,
    path,
    reading: () => statement.reading,
    sql(columns) {
      table = columns;
      return statement.sql(columns);
    },
    cells: output.CSV ? "text" : "json",
    integerDivision: true,
    withFile: statement.withFile,
  };
  const receiver: Receiver = {
    opened(files) {
      for (const { bytes, plainBytes } of files) {
        counts.BytesScanned += bytes;
        counts.BytesProcessed += plainBytes;
      }
    },
    columns(columns) {
      // DuckDB names an expression by its text, and S3 by its position.
      const isName = (name: string): boolean => table.includes(name) || (name !== "NULL" && statement.names(name));
      const named = columns.map(({ name, type }, at) => ({ type, name: isName(name) ? name : `_${at + 1}` }));
      writeRow = rowWriter(output, named);
    },
    async rows(rows, wanted) {
      const text = rows.map(writeRow).join("");
      counts.BytesReturned += Buffer.byteLength(text);
      if (!send(recordsEvent(text))) await once(response, "drain", { signal: wanted });
      return "more";
    },
  };

  const wantsProgress = request.RequestProgress?.Enabled;
  using _keepAlive = setInterval(
    () => send(wantsProgress ? countsEvent("Progress", counts) : bareEvent("Cont")),
    keepAliveMilliseconds,
  );
  try {
    await queries.run(query, receiver, signal);
    if (wantsProgress) send(countsEvent("Progress", counts));
    send(countsEvent("Stats", counts));
    response.end(bareEvent("End"));
  } catch (error) {
    const known = knownFailure(error, path, statement.reading.format);
    if (!known || !response.headersSent) throw known ?? error;
    response.end(errorEvent(known.code, known.message));
  }
}

/** Comparing and restoring rows, between two PostgreSQL servers. Every result is checked. */
import { postgresProgram, startPostgres } from "../server/records/postgres/testing/postgres.ts";
import { type Figure, race, type Sample, salvor, shell, timed } from "./measure.ts";

const scale = Number(process.env.BENCH_SCALE ?? 1);
const total = Math.round(1000 * scale) * 1000;
const lost = total / 10;
const psql = postgresProgram("psql");

const orders = `
  CREATE TABLE orders (id bigint PRIMARY KEY, customer int NOT NULL, total numeric(12, 2), placed timestamptz, note text);
  INSERT INTO orders SELECT n, n % 5000, n % 99991 / 100.0, '2024-01-01Z'::timestamptz + n * interval '17 s', md5(n::text)
  FROM generate_series(1, ${total}) n`;

const sql = (url: string, ...statements: string[]): string =>
  shell('exec "$@"', psql, "-XAtq", "-vON_ERROR_STOP=1", url, ...statements.flatMap((text) => ["-c", text])).trim();

export async function* records(): AsyncGenerator<Figure> {
  const settings = { fsync: "on", shared_buffers: "128MB", autovacuum: "off" };
  await using restored = await startPostgres({ settings });
  await using live = await startPostgres({ settings });
  const run = (script: string): Sample => timed(script, restored.url, live.url, salvor, psql);
  sql(restored.url, orders, "VACUUM ANALYZE", "CHECKPOINT");

  // One row in a thousand is gone and one has changed, all over the table. Both tools must name each.
  const accident = "DELETE FROM orders WHERE id % 1000 = 0; UPDATE orders SET note = 'edited' WHERE id % 1000 = 500";
  sql(live.url, orders, accident, "VACUUM ANALYZE", "CHECKPOINT");
  const finding = (command: string, pattern: string) => (): Sample =>
    run(`test "$(${command} | grep -cE '${pattern}')" = ${total / 500}`);
  const ordered = (url: string): string => `<("$4" -X "${url}" -c "COPY (SELECT * FROM orders ORDER BY id) TO STDOUT")`;
  const compared = race(
    finding('"$3" records compare "$1" "$2" --table orders --json', '000".*"missing"|500".*"changed"'),
    "diff <(COPY) <(COPY)",
    finding(`bash -c 'diff ${ordered("$1")} ${ordered("$2")}' bash "$@"`, "^<"),
  );
  const rows = total.toLocaleString("en");
  yield { work: `compare a table of ${rows} rows`, ...compared, target: 1 };
  yield {
    work: `memory, comparing ${rows} rows`,
    measured: "peak resident memory",
    value: compared.megabytes,
    unit: " MB",
    target: 256,
  };

  sql(
    restored.url,
    `CREATE TABLE lost (LIKE orders INCLUDING ALL); INSERT INTO lost SELECT * FROM orders WHERE id <= ${lost}`,
  );
  sql(restored.url, "VACUUM ANALYZE lost");
  sql(live.url, "CREATE TABLE lost (LIKE orders INCLUDING ALL)");
  const digest = (url: string): string => sql(url, "SELECT md5(string_agg(lost::text, '' ORDER BY id)) FROM lost");
  // A table that has rows is compared first, to find the missing ones.
  const cases = [
    ["an emptied table", "TRUNCATE lost", "lost"],
    [
      "a table that still has as many",
      `DELETE FROM lost WHERE id <= ${lost}`,
      `(SELECT * FROM lost WHERE id <= ${lost})`,
    ],
  ] as const;
  for (const [into, loss, missing] of cases) {
    const restoring = (script: string) => (): Sample => {
      sql(live.url, loss, "VACUUM ANALYZE lost", "CHECKPOINT");
      const sample = run(script);
      if (digest(live.url) !== digest(restored.url)) throw new Error(`The rows differ after: ${script}`);
      return sample;
    };
    const written = race(
      restoring('exec "$3" records restore "$1" "$2" --table lost'),
      "COPY",
      restoring(`"$4" -X "$1" -c "COPY ${missing} TO STDOUT" | "$4" -X "$2" -c "COPY lost FROM STDIN"`),
    );
    yield { work: `restore ${lost.toLocaleString("en")} rows into ${into}`, ...written, target: 2 };
    const more = `INSERT INTO lost SELECT id + ${lost}, customer, total, placed, note FROM lost`;
    if (into === cases[0][0]) for (const { url } of [restored, live]) sql(url, more, "VACUUM ANALYZE lost");
  }
}

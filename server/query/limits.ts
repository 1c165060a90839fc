export interface Limits {
  /** From the query's turn to its last row. */
  seconds: number;
  /** Of the whole process. Nothing spills to disk. */
  memoryBytes: number;
  threads: number;
  files: number;
  /** Entries that a glob may look at. */
  entries: number;
  /** Of a query's private copies together. */
  copyBytes: number;
  rowBytes: number;
  resultBytes: number;
  /** Of a result that is held in memory. It is cut short, not refused. */
  pageBytes: number;
}

export const defaultLimits: Limits = {
  seconds: 60,
  memoryBytes: 500e6,
  threads: 2,
  files: 1000,
  entries: 200_000,
  copyBytes: 1e9,
  rowBytes: 1e6,
  resultBytes: 1e9,
  pageBytes: 8e6,
};

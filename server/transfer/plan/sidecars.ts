/** The ending of a file that SQLite keeps beside a database. */
export const sqliteSidecar = /-(wal|shm|journal)$/;

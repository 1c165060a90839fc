/**
 * Starts PostgreSQL on a restored data directory: `sh -c SCRIPT sh FOLDER RUN [WAL]`. A sidecar runs it in the
 * application's image, and the server on its own machine, so it needs only a POSIX shell and PostgreSQL's programs.
 *
 * RUN gets the config, the socket and, once `cloneRole` can connect, the file "ready". WAL is a second volume. Without
 * RUN, it prints the data directory and stops. The caller must know that no server uses FOLDER. Every check comes
 * before the first write, and what would make the clone act like the primary is moved to "salvor-set-aside".
 */
import { z } from "zod";

/** A superuser that the script adds to the clone, since the application's own can have any name. */
const cloneRole = "salvor_clone";

export function cloneUrl(run: string): string {
  return `postgres://${cloneRole}@localhost:5432/postgres?host=${encodeURIComponent(run).replaceAll("%2F", "/")}`;
}

const CloneReason = z.enum([
  "NoDataDirectory",
  "SeveralDataDirectories",
  "WrongOwner",
  "WrongVersion",
  "WalMissing",
  "LinkLeadsOutside",
  "CloneNotWritable",
  "CloneInUse",
  "CloneFailed",
]);
export type CloneReason = z.infer<typeof CloneReason>;

export interface CloneFailure {
  reason: CloneReason;
  /** What a remedy needs: the owner as UID:GID, or the major version. */
  value: string;
  /** Without the next step, which differs between a cluster and a machine. */
  cause: string;
}

/** Reads the script's last words. */
export function cloneFailureIn(log: string): CloneFailure | undefined {
  const [, word, value = "", cause = ""] = /^salvor-clone: (\w+) \[(.*?)\] (.*)/m.exec(log) ?? [];
  const reason = CloneReason.safeParse(word).data;
  return reason && { reason, value, cause };
}

const findData = String.raw`
fail() { printf 'salvor-clone: %s [%s] %s\n' "$1" "$2" "$3" >&2; exit 1; }
real() { (cd -P -- "$1" 2>/dev/null && pwd -P); }
owner() { ls -ldn -- "$1" | { read -r _ _ uid gid _; echo "$uid:$gid"; }; }
wrong_owner() { ids=$(owner "$1"); fail WrongOwner "$ids" "$1 belongs to user $(echo "$ids" | cut -d: -f1), not $(id -u)"; }

[ -d "$1" ] || fail NoDataDirectory "" "$1 is not a folder"
root=$(real "$1") || wrong_owner "$1"
data= closed=
for depth in . '*' '*/*' '*/*/*' '*/*/*/*' '*/*/*/*/*'; do
  for folder in "$root"/$depth; do
    [ -d "$folder" ] || continue
    case $folder in */lost+found) continue ;; esac
    [ -x "$folder" ] && [ -r "$folder" ] || { [ -n "$closed" ] || closed=$folder; continue; }
    [ -f "$folder/PG_VERSION" ] && [ -d "$folder/global" ] || continue
    [ -x "$folder/global" ] || wrong_owner "$folder/global"
    [ -f "$folder/global/pg_control" ] || continue
    folder=$(real "$folder")
    case $folder/ in "$root"/*) ;; *) continue ;; esac
    [ -z "$data" ] || [ "$data" = "$folder" ] || fail SeveralDataDirectories "" "both $data and $folder are data directories"
    data=$folder
  done
  [ -z "$data" ] || break
done
[ -n "$data" ] || [ -z "$closed" ] || wrong_owner "$closed"
[ -n "$data" ] || fail NoDataDirectory "" "no folder in $root has PG_VERSION and global/pg_control"
[ $# -gt 1 ] || { printf %s "$data"; exit; }
`;

const check = String.raw`
run=$2 second=
[ -z "$3" ] || second=$(real "$3") || wrong_owner "$3"
[ "$(id -u)" != 0 ] || fail WrongOwner "$(owner "$data")" "PostgreSQL does not run as root, who owns $data"
[ "$(owner "$data" | cut -d: -f1)" = "$(id -u)" ] || wrong_owner "$data"
cd "$data" || wrong_owner "$data"
[ -r global/pg_control ] || wrong_owner "$data/global/pg_control"
[ -w global/pg_control ] || fail CloneNotWritable "" "$data is read-only, and PostgreSQL must replay its log"
[ "$(ls -ldn global/pg_control | { read -r _ links _; echo "$links"; })" = 1 ] ||
  fail CloneNotWritable "" "the files of $data are hard links, so replaying the log would change another copy too"

version=$(cat PG_VERSION) bin= others=
for program in "/usr/lib/postgresql/$version/bin/postgres" "/usr/pgsql-$version/bin/postgres" "$(command -v postgres)" \
  /opt/bitnami/postgresql/bin/postgres /usr/local/pgsql/bin/postgres /usr/libexec/postgresql*/postgres \
  /opt/homebrew/opt/postgresql*/bin/postgres /usr/lib/postgresql/*/bin/postgres /usr/pgsql-*/bin/postgres; do
  [ -x "$program" ] || continue
  found=$("$program" -V | sed -E 's/^[^0-9]*(9\.[0-9]|[0-9]+).*/\1/')
  [ "$found" != "$version" ] || { bin=$(dirname "$program"); break; }
  others="only $found"
done
[ -n "$others" ] || others=none
[ -n "$bin" ] || fail WrongVersion "$version" "the data is of PostgreSQL $version, and $others is installed"
psql=$bin/psql
[ -x "$psql" ] || psql=$(command -v psql) || fail WrongVersion "$version" "PostgreSQL $version is installed without psql"

# A link still names the place that the live server uses. Its copy is the longest end of that path in our volumes.
is_ours() { case $1/ in "$root"/*) ;; "$second"/*) [ -n "$second" ] ;; *) false ;; esac; }
holds() { for file in "$1"/$2; do [ -e "$file" ] && return; done; false; }
copy_of() {
  place=$(real "$1") && is_ours "$place" && holds "$place" "$2" && { echo "$place"; return; }
  rest=$(readlink "$1")/
  while :; do
    for volume in "$second" "$root"; do
      [ -n "$volume" ] && place=$(real "$volume/$rest") && is_ours "$place" && [ "$place" != "$data" ] &&
        holds "$place" "$2" && { echo "$place"; return; }
    done
    [ -n "$rest" ] || return 1
    rest=$(printf '%s\n' "$rest" | cut -d/ -f2-)
  done
}
segment='0000????????????????????' wal=pg_wal
case $version in 9.*) wal=pg_xlog ;; esac
log=$data/$wal
if [ -L $wal ]; then
  log=$(copy_of $wal "$segment") || fail WalMissing "" "$wal is a link to $(readlink $wal), which is not part of the copy"
elif ! holds $wal "$segment"; then
  # The application mounted its second volume here.
  log=$second
  [ -n "$log" ] && { holds "$log" "$segment" || { log=$log/$wal; holds "$log" "$segment"; }; } ||
    fail WalMissing "" "$data/$wal has no write-ahead log"
fi
[ -w "$log" ] || fail CloneNotWritable "" "the log in $log is read-only, or has another owner than the data"
for link in pg_tblspc/*; do
  [ ! -L "$link" ] || copy_of "$link" "PG_$version"'_*' >/dev/null ||
    fail LinkLeadsOutside "" "a tablespace is in $(readlink "$link"), which is not part of the copy"
done
for link in base base/* global pg_*; do
  case $link in pg_wal | pg_xlog | pg_log | *.*) continue ;; esac
  [ ! -L "$link" ] || is_ours "$(real "$link" || echo /)" ||
    fail LinkLeadsOutside "" "$link is a link to $(readlink "$link"), which is not part of the copy"
done
if command -v flock >/dev/null; then
  exec 9<.
  flock -n 9 2>/dev/null
  [ $? != 1 ] || fail CloneInUse "" "another Salvor has started a server on $data"
fi
`;

const prepare = String.raw`
must() { "$@" || fail CloneNotWritable "" "$data could not be prepared ($1 failed)"; }
aside=salvor-set-aside
set_aside() { [ -e "$1" ] || [ -L "$1" ] || return 0; must mkdir -p "$aside/$(dirname "$1")"; must mv -f "$1" "$aside/$1"; }
relink() { [ "$(real "$1")" = "$2" ] || { set_aside "$1"; must ln -s "$2" "$1"; }; }
# A pod's fsGroup opens the folder to its group, which PostgreSQL refuses.
must chmod 700 .
for file in postmaster.pid postgresql.auto.conf standby.signal recovery.signal recovery.conf tablespace_map pg_replslot/*; do
  set_aside "$file"
done
[ "$log" = "$data/$wal" ] || relink $wal "$log"
for link in pg_tblspc/*; do
  [ ! -L "$link" ] || relink "$link" "$(copy_of "$link" "PG_$version"'_*')"
done
# Some backup tools leave out empty folders.
must mkdir -p pg_commit_ts pg_dynshmem pg_logical/mappings pg_logical/snapshots pg_notify pg_replslot pg_serial \
  pg_snapshots pg_stat pg_stat_tmp pg_tblspc pg_twophase $wal/archive_status

recorded() { "$bin/pg_controldata" . 2>/dev/null | sed -n "s/^$1 setting: *//p" | grep . || echo "$2"; }
# Tables of these extensions cannot be read unless they are loaded. Their workers still cannot start.
libraries=$(cat postgresql.conf $aside/postgresql.auto.conf 2>/dev/null | grep '^ *shared_preload_libraries' |
  tail -n 1 | cut -d'#' -f1 | tr -c 'a-z_\n' '\n' | grep -xE 'timescaledb|vchord|pg_search' | paste -sd, -)
must rm -f "$run/ready" "$run/.s.PGSQL.5432" "$run/.s.PGSQL.5432.lock"
echo 'local all all trust' >"$run/pg_hba.conf"
: >"$run/pg_ident.conf"
{
  printf '%s\n' "listen_addresses = ''" "port = 5432" "archive_mode = off" "max_wal_senders = 0" \
    "max_worker_processes = 0" "autovacuum = off" "shared_preload_libraries = '$libraries'" \
    "max_replication_slots = 100" "max_prepared_transactions = $(recorded max_prepared_xacts 100)" \
    "max_locks_per_transaction = $(recorded max_locks_per_xact 64)" "shared_buffers = 128MB" "work_mem = 32MB" \
    "lc_messages = 'C'" "log_min_error_statement = panic" "cluster_name = 'salvor-clone'"
  case $version in 9.*) ;; *) echo "max_logical_replication_workers = 0" ;; esac
  case $version in 9.* | 1[0-6]) ;; *) echo "event_triggers = off" ;; esac
} >"$run/postgresql.conf"
`;

const serve = String.raw`
# libpq fails on a service that is not defined, so dblink and postgres_fdw can connect nowhere.
{
  PGSERVICE=a-clone-never-calls-out PGSERVICEFILE=/dev/null "$bin/postgres" -D "$data" -k "\"$run\"" \
    -c config_file="$run/postgresql.conf" -c hba_file="$run/pg_hba.conf" -c ident_file="$run/pg_ident.conf" &
} >"$run/log" 2>&1
server=$!
stop() { rm -f "$run/ready"; kill -TERM $server 2>/dev/null; kill -INT $server 2>/dev/null; wait $server; }
trap 'stop; exit 0' TERM INT HUP
stopped() {
  tail -n 10 "$run/log" | cut -c1-150 >&2
  cause=$(grep -E 'FATAL|PANIC' "$run/log" | grep -vE 'role "|the database system is' | sed -E -n '1s/.*(FATAL|PANIC): *//p')
  case $cause in
    *"checkpoint record"* | *"WAL ends before"* | *"redo location"*) fail WalMissing "" "its log is incomplete ($cause)" ;;
    "") fail CloneFailed "" "PostgreSQL stopped ($(tail -n 1 "$run/log"))" ;;
    *) fail CloneFailed "" "PostgreSQL stopped ($cause)" ;;
  esac
}
until grep -q 'ready to accept connections' "$run/log"; do
  kill -0 $server 2>/dev/null || stopped
  sleep 0.05 2>/dev/null || sleep 1
done

unset PGSERVICE PGHOSTADDR
ask() {
  PGOPTIONS='-c default_transaction_read_only=off -c role=none -c search_path=pg_catalog -c statement_timeout=0' \
    "$psql" -XAtqw -h "$run" -p 5432 -U "$1" -d "$database" -c "$2" </dev/null 2>>"$run/log"
}
# Single-user mode would need no name, but fails for a user that /etc/passwd lacks. So names are read from pg_authid.
names() {
  printf '%s\n' ${cloneRole} postgres
  file=$(od -An -v -tu4 global/pg_filenode.map | tr -s ' ' '\n' | grep . | paste - - | sed -n 's/^1260[[:space:]]//p')
  tr -s '\000-\037' '\n' <"global/$file" | grep -avE '^pg_|^$|SCRAM-SHA|md5[0-9a-f]{32}' | sort -u
}
superuser() {
  names | while IFS= read -r name; do
    [ "$(ask "$name" 'SHOW is_superuser')" != on ] || { printf %s "$name"; break; }
  done
}
for database in postgres template1; do
  name=$(superuser)
  [ -z "$name" ] || break
done
[ -n "$name" ] || { cause=$(tail -n 1 "$run/log"); stop; fail CloneFailed "" "no superuser can log in ($cause)"; }
[ "$name" = ${cloneRole} ] || ask "$name" 'CREATE ROLE ${cloneRole} SUPERUSER LOGIN' || { stop; stopped; }
[ $database = postgres ] || ask "$name" 'CREATE DATABASE postgres TEMPLATE template0' || { stop; stopped; }
: >"$run/ready"
echo "PostgreSQL $version serves $data. Its log is $run/log."
wait $server
rm -f "$run/ready"
stopped
`;

export const cloneScript = `export LC_ALL=C${findData}${check}${prepare}${serve}`;

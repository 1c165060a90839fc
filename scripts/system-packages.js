import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { run, StepError, searchPath } from "./steps.js";

/**
 * @param {string[]} names Any one will do.
 * @returns {() => boolean}
 */
export function command(...names) {
  return () => searchPath().some((folder) => names.some((name) => existsSync(join(folder, name))));
}

/** @returns {boolean} */
function anyChromium() {
  const isOnPath = command("chromium", "chromium-browser", "google-chrome", "google-chrome-stable");
  return Boolean(process.env.SALVOR_CHROMIUM) || isOnPath();
}

/**
 * @param {string} file Debian splits LibreOffice into packages, and only one of them has this file.
 * @returns {() => boolean}
 */
function libreOfficeWith(file) {
  const debian = "/usr/lib/libreoffice/program";
  return () => (existsSync(debian) ? existsSync(join(debian, file)) : command("soffice", "libreoffice")());
}

/** @returns {boolean} */
function anyFont() {
  return ["/usr/share/fonts", "/System/Library/Fonts"]
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: "utf8" }))
    .some((file) => /\.(ttf|otf|ttc)$/i.test(file));
}

/** @returns {boolean} */
function hasPythonVenv() {
  return spawnSync("python3", ["-c", "import venv, ensurepip"]).status === 0;
}

/**
 * The folder of PostgreSQL's server: the one on PATH, so that any version can be tested, or else Debian's newest.
 *
 * @returns {string | undefined}
 */
export function findPostgres() {
  const debian = "/usr/lib/postgresql";
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => Number(b) - Number(a)) : [];
  const folders = [...searchPath(), ...versions.map((version) => join(debian, version, "bin"))];
  const initdb = folders.map((folder) => join(folder, "initdb")).find((path) => existsSync(path));
  return initdb && dirname(realpathSync(initdb));
}

/** @typedef {Record<string, () => boolean>} Needs Debian's name for each package, and how to tell that it is there. */

/** @type {Record<string, Needs>} */
export const needsOf = {
  test: {
    acl: command("setfacl"),
    attr: command("setfattr"),
    awscli: command("aws"),
    "btrfs-progs": command("mkfs.btrfs"),
    chromium: anyChromium,
    e2fsprogs: command("mkfs.ext4"),
    "exfat-fuse": command("mount.exfat-fuse"),
    exfatprogs: command("mkfs.exfat"),
    ffmpeg: command("ffmpeg"),
    "fonts-dejavu-core": anyFont,
    fuse3: command("fusermount3"),
    git: command("git"),
    "libreoffice-calc-nogui": libreOfficeWith("libsclo.so"),
    "libreoffice-impress-nogui": libreOfficeWith("pagein-impress"),
    "libreoffice-writer-nogui": libreOfficeWith("libswlo.so"),
    "libheif-examples": command("heif-enc"),
    mount: command("losetup"),
    nginx: command("nginx"),
    openssl: command("openssl"),
    pgbouncer: command("pgbouncer"),
    postgresql: () => Boolean(findPostgres()),
    rclone: command("rclone"),
    rsync: command("rsync"),
    s3cmd: command("s3cmd"),
    strace: command("strace"),
    unzip: command("unzip"),
    "util-linux": command("setpriv"),
    xfsprogs: command("mkfs.xfs"),
    zip: command("zip"),
  },
  bench: {
    chromium: anyChromium,
    curl: command("curl"),
    e2fsprogs: command("mkfs.ext4"),
    ffmpeg: command("ffmpeg"),
    "libreoffice-writer-nogui": libreOfficeWith("libswlo.so"),
    "libvips-tools": command("vipsthumbnail"),
    mount: command("losetup"),
    nginx: command("nginx"),
    postgresql: () => Boolean(findPostgres()),
    "python3-venv": hasPythonVenv,
    rsync: command("rsync"),
    time: command("time"),
  },
};

/**
 * @typedef {object} Machine
 * @property {boolean} isRoot
 * @property {boolean} usesApt
 */

/** @returns {Machine} */
function thisMachine() {
  const release = existsSync("/etc/os-release") ? readFileSync("/etc/os-release", "utf8") : "";
  return { isRoot: process.getuid?.() === 0, usesApt: /^ID(_LIKE)?=.*\b(debian|ubuntu)\b/m.test(release) };
}

/**
 * @param {Needs} needs
 * @returns {string[]}
 */
function missingFrom(needs) {
  return Object.keys(needs).filter((name) => !needs[name]?.());
}

/**
 * Installs the missing packages as root on Debian or Ubuntu. Elsewhere it fails, and names them.
 *
 * @param {Needs} needs
 * @param {Machine} [machine]
 * @returns {Promise<void>}
 */
export async function installSystemPackages(needs, { isRoot, usesApt } = thisMachine()) {
  const missing = missingFrom(needs);
  if (missing.length === 0) return;
  const names = missing.join(" ");
  if (!usesApt) throw new StepError(`System packages are missing, so install what Debian calls: ${names}`);
  if (!isRoot) throw new StepError(`System packages are missing, so run: sudo apt-get install ${names}`);

  console.error(`Installing system packages: ${names}`);
  const options = ["-qq", "-o", "DPkg::Lock::Timeout=300"];
  const env = { DEBIAN_FRONTEND: "noninteractive" };
  await run("apt-get", ["update", ...options], { env });
  await run("apt-get", ["install", "--yes", "--no-install-recommends", ...options, ...missing], { env });

  const left = missingFrom(needs).join(" ");
  if (left) throw new StepError(`These packages are installed but their files were not found, so check PATH: ${left}`);
}

import { hash } from "node:crypto";
import { startSite } from "../../outbound/testing/site.ts";

interface Repository {
  /** By revision, then by path. A Buffer is kept in LFS, and text in git. */
  revisions: Record<string, Record<string, string | Buffer>>;
  /** Makes it private, or with `gated` lists it to all and serves it to this token. */
  token?: string;
  gated?: boolean;
}

const pageSize = 3;
const blobId = (content: Buffer) => hash("sha1", Buffer.concat([Buffer.from(`blob ${content.length}\0`), content]));
export const commitOf = (revision: string) => hash("sha1", revision);

function entryOf(path: string, content: string | Buffer, masked: boolean) {
  const bytes = Buffer.from(content);
  const entry = { type: "file", path, size: bytes.length, oid: blobId(bytes) };
  if (typeof content === "string") return entry;
  const oid = hash("sha256", bytes);
  const pointer = Buffer.from(`version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${bytes.length}\n`);
  const lfs = { oid: masked ? "*".repeat(64) : oid, size: bytes.length, pointerSize: pointer.length };
  return { ...entry, oid: blobId(pointer), lfs };
}

/**
 * The part of the Hub's API that huggingface_hub and huggingface.js download through: revisions, a tree in linked
 * pages, and `resolve`, which sends LFS files to a second server. Repositories are named "models/owner/name".
 */
export async function startHub(repositories: Record<string, Repository>) {
  const stored = new Map<string, Buffer>();
  const faults = {
    ignoreRange: false,
    /** Takes over the sending of an LFS file's bytes. */
    send: undefined as ((bytes: Buffer, response, start: number) => unknown) | undefined,
    alter: (_path: string, bytes: Buffer) => bytes,
  };

  function sendFile(bytes: Buffer, range: string | undefined, response, send) {
    const start = faults.ignoreRange ? 0 : Number(/^bytes=(\d+)-$/.exec(range ?? "")?.[1] ?? 0);
    if (start > 0) response.setHeader("content-range", `bytes ${start}-${bytes.length - 1}/${bytes.length}`);
    response.writeHead(start > 0 ? 206 : 200, { "content-length": bytes.length - start });
    return send ? send(bytes.subarray(start), response, start) : response.end(bytes.subarray(start));
  }

  const store = await startSite(({ url, headers }, response) =>
    sendFile(stored.get(url), headers.range, response, faults.send),
  );

  const hub = await startSite(({ url, headers }, response) => {
    const { pathname, searchParams } = new URL(url, hub.url);
    const refuse = (status, code?) => response.writeHead(status, code && { "x-error-code": code }).end("{}");
    const [, type = "models", name, action, wanted, rest] =
      /^\/api\/(models|datasets)\/([^/]+\/[^/]+)\/(revision|tree)\/([^/]+)$/.exec(pathname) ??
      /^\/(?:(datasets)\/)?([^/]+\/[^/]+)\/(resolve)\/([^/]+)\/(.+)$/.exec(pathname) ??
      [];
    const token = headers.authorization?.replace("Bearer ", "");
    if (token && !Object.values(repositories).some((one) => one.token === token)) return refuse(401);
    const repository = repositories[`${type}/${name}`];
    const isLocked = repository?.token !== undefined && repository.token !== token;
    if (!repository || (isLocked && !repository.gated)) return token ? refuse(404, "RepoNotFound") : refuse(401);
    const revision = Object.keys(repository.revisions).find((one) =>
      [one, commitOf(one)].includes(decodeURIComponent(wanted)),
    );
    if (!revision) return refuse(404, "RevisionNotFound");
    const files = repository.revisions[revision];

    if (action === "revision") return response.end(JSON.stringify({ id: name, sha: commitOf(revision) }));
    if (action === "tree") {
      const folders = new Set(Object.keys(files).flatMap((path) => (path.includes("/") ? path.split("/")[0] : [])));
      const entries = [
        ...[...folders].map((path) => ({ type: "directory", path, size: 0, oid: hash("sha1", path) })),
        ...Object.entries(files).map(([path, content]) => entryOf(path, content, isLocked)),
      ].filter(({ path }) => searchParams.get("recursive") === "true" || !path.includes("/"));
      const end = Number(searchParams.get("cursor")) + pageSize;
      searchParams.set("cursor", String(end));
      if (end < entries.length) response.setHeader("link", `<${hub.url}${pathname}?${searchParams}>; rel="next"`);
      return response.end(JSON.stringify(entries.slice(end - pageSize, end)));
    }

    if (isLocked) return refuse(401, "GatedRepo");
    const path = decodeURIComponent(rest);
    if (!(path in files)) return refuse(404, "EntryNotFound");
    const bytes = faults.alter(path, Buffer.from(files[path]));
    if (typeof files[path] === "string") return sendFile(bytes, headers.range, response, undefined);
    const place = `/${hash("sha256", bytes)}`;
    stored.set(place, bytes);
    return response.writeHead(302, { location: store.url + place }).end();
  });

  return {
    url: hub.url,
    visits: hub.visits,
    storeVisits: store.visits,
    faults,
    [Symbol.dispose]() {
      hub[Symbol.dispose]();
      store[Symbol.dispose]();
    },
  };
}

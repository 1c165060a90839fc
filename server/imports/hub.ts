import { Readable } from "node:stream";
import { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import type { RepositoryType } from "../../contract/import.ts";
import type { Outbound } from "../outbound/outbound.ts";
import type { Digest } from "../transfer/incoming.ts";
import { gated, hubRefusal } from "./refusals.ts";

export const Commit = z.string().regex(/^[0-9a-f]{40}$/);
const Size = z.int().nonnegative();
const Revision = z.object({ sha: Commit });
const Tree = z.array(
  z.object({
    type: z.string(),
    path: z.string(),
    oid: z.string(),
    size: Size.default(0),
    lfs: z.object({ oid: z.string(), size: Size }).nullish(),
  }),
);

export interface HubFile {
  path: string;
  size: number;
  digest: Digest;
}

export interface HubAccess {
  outbound: Outbound;
  hub: string;
  token?: string | undefined;
}

function nextPage({ headers, url }: Response): URL | undefined {
  const link = /<([^>]*)>[^,<]*;\s*rel="?next\b/.exec(headers.get("link") ?? "")?.[1];
  return link === undefined ? undefined : new URL(link, url);
}

/** For a server that ignores Range. */
async function* skipping(count: number, body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let left = count;
  for await (const chunk of body) {
    if (left < chunk.length) yield chunk.subarray(left);
    left = Math.max(left - chunk.length, 0);
  }
}

/** One repository on a Hugging Face Hub. */
export class HubRepository {
  readonly #access: HubAccess;
  readonly #subject: string;
  readonly #api: string;
  readonly #downloads: string;

  constructor(access: HubAccess, type: RepositoryType, name: string) {
    const hub = access.hub.replace(/\/+$/, "");
    this.#access = access;
    this.#subject = `The ${type} ${name}`;
    this.#api = `${hub}/api/${type}s/${name}`;
    this.#downloads = `${hub}/${type === "dataset" ? "datasets/" : ""}${name}/resolve`;
  }

  async commitOf(revision: string, signal: AbortSignal): Promise<string> {
    const response = await this.#get(new URL(`${this.#api}/revision/${encodeURIComponent(revision)}`), signal);
    return (await this.#read(response, Revision)).sha;
  }

  async *files(commit: string, signal: AbortSignal): AsyncGenerator<HubFile> {
    const seen = new Set<string>();
    let page: URL | undefined = new URL(`${this.#api}/tree/${commit}?recursive=true&expand=false`);
    while (page) {
      if (seen.has(page.href)) throw this.#notAHub();
      seen.add(page.href);
      const response = await this.#get(page, signal);
      for (const { type, path, oid, size, lfs } of await this.#read(response, Tree)) {
        if (type !== "file") continue;
        // With LFS, `oid` is that of the pointer.
        const digest: Digest = lfs ? { algorithm: "sha256", hex: lfs.oid } : { algorithm: "git-sha1", hex: oid };
        if (digest.hex.includes("*")) throw gated(this.#subject);
        yield { path, size: lfs?.size ?? size, digest };
      }
      page = nextPage(response);
    }
  }

  async open(commit: string, path: string, offset: number, signal: AbortSignal): Promise<Readable> {
    const url = new URL(`${this.#downloads}/${commit}/${path.split("/").map(encodeURIComponent).join("/")}`);
    const { status, headers, body } = await this.#get(url, signal, offset > 0 ? { range: `bytes=${offset}-` } : {});
    const start = status === 206 ? Number(/^bytes (\d+)-/.exec(headers.get("content-range") ?? "")?.[1]) : 0;
    if (!body || !(start <= offset)) {
      await body?.cancel();
      throw new SalvorError(
        "Unavailable",
        "The Hub sent another part of the file than was asked for. Try again later.",
      );
    }
    return Readable.from(skipping(offset - start, body), { objectMode: false });
  }

  async #get(url: URL, signal: AbortSignal, extra: Record<string, string> = {}): Promise<Response> {
    const { outbound, hub, token } = this.#access;
    const headers = new Headers(extra);
    // The address of a next page is the server's word, like that of a redirect.
    if (token && url.origin === new URL(hub).origin) headers.set("authorization", `Bearer ${token}`);
    const response = await outbound.fetch(url, { signal, headers });
    if (response.ok) return response;
    await response.body?.cancel();
    const { origin, host } = new URL(response.url);
    if (origin === new URL(hub).origin) throw hubRefusal(response, this.#subject, token !== undefined);
    throw new SalvorError(
      "Unavailable",
      `${host}, which holds the file, answered with HTTP ${response.status}. Try again later.`,
    );
  }

  async #read<T>(response: Response, schema: z.ZodType<T>): Promise<T> {
    const answer = schema.safeParse(await response.json().catch(() => undefined));
    if (!answer.success) throw this.#notAHub();
    return answer.data;
  }

  #notAHub(): SalvorError {
    const message = `${new URL(this.#access.hub).host} did not answer as a Hugging Face Hub does. Try again, or have an admin check the proxy and huggingFaceUrl.`;
    return new SalvorError("Unavailable", message);
  }
}

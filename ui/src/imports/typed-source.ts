import type { RepositoryType } from "../../../contract/import.ts";

export interface TypedRepository {
  repository: string;
  type?: RepositoryType;
  revision?: string;
}

/** People paste the address of a repository's page as often as they type its name. */
export function readRepository(typed: string): TypedRepository {
  const text = typed.trim();
  const page =
    /^(?:https?:\/\/[^/]+|(?:www\.)?huggingface\.co|hf\.co)\/(datasets\/)?([^/?#]+(?:\/[^/?#]+)?)(?:\/(?:tree|blob|resolve)\/([^/?#]+))?/.exec(
      text,
    );
  if (!page) return { repository: text };
  const [, dataset, repository = "", revision] = page;
  return {
    repository,
    type: dataset ? "dataset" : "model",
    ...(revision && { revision: revision.replace(/%2F/gi, "/") }),
  };
}

/** Commas separate patterns, except inside braces: *.{json,txt}. */
export function readPatterns(typed: string): string[] {
  return typed
    .split(/,(?![^{]*\})/)
    .map((pattern) => pattern.trim())
    .filter(Boolean);
}

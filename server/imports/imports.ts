import { AsyncLocalStorage } from "node:async_hooks";
import { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import {
  type ImportPlan,
  type ImportRequest,
  type ImportSource,
  RepositoryName,
  RepositoryType,
} from "../../contract/import.ts";
import { joinPath, parsePath } from "../../contract/names.ts";
import { counted } from "../../contract/units.ts";
import type { Outbound } from "../outbound/outbound.ts";
import type { Opener, Receipt } from "../transfer/incoming.ts";
import { fileFilter } from "./filter.ts";
import { Commit, type HubFile, HubRepository } from "./hub.ts";

const mostFiles = 100_000;

/** It lies on the user's volume, so it holds neither the token nor the address that a token would be sent to. */
const Recipe = z.object({ type: RepositoryType, repository: RepositoryName, commit: Commit, hadToken: z.boolean() });

interface Listing {
  commit: string;
  files: HubFile[];
  leftOut: number;
}

/** Turns a Hugging Face repository into what `Jobs.receive` takes. */
export class Imports {
  readonly #outbound: Outbound;
  readonly #hub: string;
  readonly #offered = new AsyncLocalStorage<{ token?: string }>();

  constructor(outbound: Outbound, hub = "https://huggingface.co") {
    this.#outbound = outbound;
    this.#hub = hub;
  }

  async plan(source: ImportSource, signal: AbortSignal): Promise<ImportPlan> {
    const { commit, files, leftOut } = await this.#list(source, signal);
    const bytes = files.reduce((sum, { size }) => sum + size, 0);
    return { commit, files: files.length, bytes, leftOut, paths: files.slice(0, 100).map(({ path }) => path) };
  }

  /** Every file comes from the one commit that the revision stands for now, however long the job takes. */
  async receipt(request: ImportRequest, username: string, signal: AbortSignal): Promise<Receipt> {
    const { type, repository, to, into, onConflict, token } = request;
    const { commit, files, leftOut } = await this.#list(request, signal);
    if (files.length === 0) {
      const why =
        leftOut > 0
          ? `The filter leaves out all of its ${counted(leftOut, "file")}. Check the patterns.`
          : "It is empty.";
      throw new SalvorError("BadRequest", `There is nothing to import from ${repository}. ${why}`);
    }
    const recipe = { type, repository, commit, hadToken: token !== undefined };
    return {
      kind: "import",
      to,
      username,
      onConflict,
      files: files.map(({ path, size, digest }) => ({
        path: joinPath(into, parsePath(path)),
        from: path,
        size,
        digest,
      })),
      origin: { open: this.#opener(recipe, token), recipe: JSON.stringify(recipe) },
    };
  }

  /** For a job that another process began. */
  reopen(recipe: string): Opener {
    return this.#opener(Recipe.parse(JSON.parse(recipe)), this.#offered.getStore()?.token);
  }

  /** The job that `resume` reopens gets the token. */
  async withToken<T>(token: string, resume: () => Promise<T>): Promise<T> {
    const offer: { token?: string } = { token };
    try {
      return await this.#offered.run(offer, resume);
    } finally {
      delete offer.token;
    }
  }

  #repository(type: RepositoryType, name: string, token: string | undefined): HubRepository {
    return new HubRepository({ outbound: this.#outbound, hub: this.#hub, token }, type, name);
  }

  #opener({ type, repository, commit, hadToken }: z.infer<typeof Recipe>, token: string | undefined): Opener {
    const source = this.#repository(type, repository, token);
    return (path, offset, signal) =>
      source.open(commit, path, offset, signal).catch((error: unknown) => {
        if (!hadToken || token || !(error instanceof SalvorError) || error.kind === "Unavailable") throw error;
        // Unavailable stops the job, where another kind would fail each file for good.
        const message = `Salvor has restarted, and does not store tokens. To go on with ${repository}, open Import and give the token again.`;
        throw new SalvorError("Unavailable", message, { cause: error });
      });
  }

  async #list(
    { type, repository, revision, include, exclude, token }: ImportSource,
    signal: AbortSignal,
  ): Promise<Listing> {
    const source = this.#repository(type, repository, token);
    const isWanted = fileFilter(include, exclude);
    const listing: Listing = { commit: await source.commitOf(revision, signal), files: [], leftOut: 0 };
    for await (const file of source.files(listing.commit, signal)) {
      if (!isWanted(file.path)) listing.leftOut++;
      else if (listing.files.push(file) > mostFiles) {
        const message = `${repository} has more than ${counted(mostFiles, "file")}. Import it in parts, with a filter.`;
        throw new SalvorError("TooLarge", message);
      }
    }
    return listing;
  }
}

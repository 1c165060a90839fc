import type { Agent } from "node:http";
import type { S3, S3ClientConfig } from "@aws-sdk/client-s3";
import { z } from "zod";
import { SalvorError } from "../../../contract/errors.ts";
import { explain } from "./failures.ts";

export interface EndpointOptions {
  url: string;
  region: string;
  pathStyle: boolean;
  /** Left out: requests are anonymous. */
  keys: { accessKeyId: string; secretAccessKey: string } | undefined;
  /** It brings the CA, the proxy and the guard on addresses. */
  agent: Agent;
}

export interface Asking {
  /** The start of the sentence of a failure: "a.txt can't be read". */
  subject: string;
  signal: AbortSignal;
  /** How long the answer may take to begin. */
  seconds?: number;
}

/** For a request that carries or copies a file's content. A silent connection ends it all the same. */
export const patience = 24 * 3600;

const Named = z.object({ headers: z.object({ server: z.string() }) });

const anonymous: S3ClientConfig = {
  credentials: { accessKeyId: "anonymous", secretAccessKey: "anonymous" },
  signer: { sign: async (request) => request },
};

async function connect({ url, region, pathStyle, keys, agent }: EndpointOptions): Promise<S3> {
  const { S3 } = await import("@aws-sdk/client-s3");
  return new S3({
    endpoint: url,
    forcePathStyle: pathStyle,
    // With these three given, the SDK never looks for them in the environment or at an instance metadata service.
    region,
    defaultsMode: "standard",
    ...(keys ? { credentials: { ...keys } } : anonymous),
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
    maxAttempts: 3,
    // Older servers reject the checksums that the SDK would add.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    expectContinueHeader: false,
    requestHandler: { httpAgent: agent, httpsAgent: agent, connectionTimeout: 10_000, socketTimeout: 120_000 },
  });
}

/** An S3 server. The SDK is loaded by the first request. */
export class Endpoint {
  readonly options: EndpointOptions;
  /** The Server header of its latest answer. */
  software = "";
  #client: Promise<S3> | undefined;

  constructor(options: EndpointOptions) {
    this.options = options;
  }

  async #connect(): Promise<S3> {
    const client = await connect(this.options);
    client.middlewareStack.add(
      (next) => async (request) => {
        const answer = await next(request);
        this.software = Named.safeParse(answer.response).data?.headers.server ?? "";
        return answer;
      },
      { step: "build" },
    );
    return client;
  }

  /** Makes a request with a deadline, and puts its failure in the user's words. */
  async ask<T>(
    { subject, signal, seconds = 30 }: Asking,
    request: (s3: S3, options: { abortSignal: AbortSignal }) => Promise<T>,
  ): Promise<T> {
    signal.throwIfAborted();
    this.#client ??= this.#connect();
    const client = await this.#client;
    const deadline = new AbortController();
    using _timer = setTimeout(() => deadline.abort(), seconds * 1000);
    try {
      return await request(client, { abortSignal: AbortSignal.any([signal, deadline.signal]) });
    } catch (error) {
      signal.throwIfAborted();
      const { host } = new URL(this.options.url);
      if (!deadline.signal.aborted) throw explain(error, subject, host);
      const message = `${subject}: ${host} did not answer in ${seconds} s. Check the endpoint and the network.`;
      throw new SalvorError("Unavailable", message, { cause: error });
    }
  }
}

/** Whether and where a browser speaks S3. */
import { type Limitation, Obstacle } from "./errors.ts";
import type { Exposure } from "./exposure.ts";
import type { FileBrowser } from "./kubernetes/kinds.ts";
import { s3Port, serviceUrl } from "./objects/service.ts";

export interface S3Plan {
  url: string;
  /** Set when something exposes the port. */
  host: string | undefined;
}

export function s3Of(browser: FileBrowser, exposure: Exposure | Obstacle): S3Plan | undefined {
  const { enabled, host } = browser.spec.s3 ?? {};
  if (!enabled) return undefined;
  if (!host || exposure instanceof Obstacle || exposure.type === "None") {
    return { url: serviceUrl(browser, s3Port), host: undefined };
  }
  return { url: `${exposure.tls ? "https" : "http"}://${host}`, host };
}

export function* unexposedS3({ spec }: FileBrowser, s3: S3Plan | undefined): Generator<Limitation> {
  if (!s3 || s3.host || !spec.s3?.host) return;
  const message = `Nothing leads to ${spec.s3.host}, since S3 is exposed as the browser is, and that is not: set spec.expose.`;
  yield { reason: "S3NotExposed", message };
}

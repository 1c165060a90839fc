import { expect, test, vi } from "vitest";
import { Outbound } from "../outbound/outbound.ts";
import { startSite } from "../outbound/testing/site.ts";
import { post } from "./post.ts";

test("a receiver that does not answer within 15 seconds has failed", async () => {
  const late = new AbortController();
  using timeout = vi.spyOn(AbortSignal, "timeout").mockReturnValueOnce(late.signal);
  using silent = await startSite(() => late.abort());
  using outbound = new Outbound();
  const webhook = { url: silent.url, secret: `whsec_${btoa("secret")}` };
  const result = await post(outbound, webhook, { id: "1", body: "{}" }, new AbortController().signal);
  expect(timeout).toHaveBeenCalledWith(15_000);
  expect(result).toMatchObject({ ok: false, message: "It did not answer within 15 seconds." });
});

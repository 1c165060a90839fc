import type { FastifyReply, FastifyRequest } from "fastify";
import { SalvorError } from "../../contract/errors.ts";
import { counted } from "../../contract/units.ts";
import type { Api } from "./api.ts";

export type Guess = <T>(reply: FastifyReply, about: object, check: () => Promise<T>) => Promise<T>;

/**
 * Lets each address guess wrong five times a minute. `check` answers false or undefined for a wrong guess.
 *
 * The fail2ban filter in docs/people.md matches the end of the log line: the address, then the message. What a client typed comes
 * before both, as a JSON string, so it can neither end the line nor pass for an address.
 */
export function limitGuesses(api: Api): Guess {
  const count = api.createRateLimit({ max: 5, timeWindow: 60_000 });
  const logFailure = (request: FastifyRequest, about: object): void =>
    request.log.warn({ ...about, ip: request.ip }, "sign-in failed");

  return async (reply, about, check) => {
    const { request } = reply;
    // Counted before the check and refunded after it, so that guesses sent all at once are limited too.
    const attempt = await count(request);
    if (!attempt.isAllowed && attempt.isExceeded) {
      await count(request, { refund: true });
      logFailure(request, { ...about, limited: true });
      reply.header("retry-after", attempt.ttlInSeconds);
      const wait = counted(attempt.ttlInSeconds, "second");
      throw new SalvorError("TooManyRequests", `Too many attempts to sign in. Try again in ${wait}.`);
    }
    const result = await check();
    if (result === false || result === undefined) logFailure(request, about);
    else await count(request, { refund: true });
    return result;
  };
}

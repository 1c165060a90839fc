/**
 * What the parts of the resource share. The operator parses what the API server has accepted, so these schemas hold
 * only checks that a CRD can state: no `refine`, and patterns that Go's RE2 reads. `operator/invalid-spec.ts` does the rest.
 */
import { z } from "zod";

export const Name = z
  .string()
  .max(253)
  .regex(/^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/);

export const Time = z.string().meta({ format: "date-time" });

/** Rules in CEL, with their messages, which the API server checks at apply time. */
export function rules(...pairs: [rule: string, message: string][]): Record<string, unknown> {
  return { "x-kubernetes-validations": pairs.map(([rule, message]) => ({ rule, message })) };
}

export const SubPath = z
  .string()
  .max(1024)
  .meta(rules(["!self.matches('^/|(^|/)[.][.](/|$)')", "must be a relative path without '..'"]));

const Quantity = z.union([z.number(), z.string()]).meta({ "x-kubernetes-int-or-string": true });
const Quantities = z.record(z.string(), Quantity).optional();

export const Resources = z.object({ requests: Quantities, limits: Quantities });
export type Resources = z.infer<typeof Resources>;

import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { z } from "zod";
import { BrowserDefaults } from "../contract/browser-defaults.ts";
import { SalvorError } from "../contract/errors.ts";
import { describeIssue, issuePath } from "../contract/issues.ts";
import { Name } from "../contract/resource-rules.ts";
import type { OperatorSettings } from "../operator/run.ts";

const Json = z.string().transform((text, context): unknown => {
  try {
    return JSON.parse(text);
  } catch {
    context.addIssue("expected JSON");
    return z.NEVER;
  }
});

const Namespace = z.string().regex(/^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/, "expected the name of one namespace");

const Flags = z.object({
  image: z.string().min(1),
  imagePullPolicy: z.string(),
  namespace: z.array(Namespace).default([]),
  browserDefaults: Json.pipe(BrowserDefaults).prefault("{}"),
  ownNamespace: Namespace.optional(),
  lease: Name,
  // Two operators on one machine must not both take the Lease for theirs.
  identity: z
    .string()
    .min(1)
    .default(() => `${hostname()}_${randomBytes(4).toString("hex")}`),
  podLabels: Json.pipe(z.record(z.string(), z.string())).optional(),
  // Node takes an empty host to mean every address.
  host: z.string().min(1),
  port: z.string().regex(/^\d+$/, "expected a number").transform(Number).pipe(z.number().max(65_535)),
  logLevel: z.string(),
});

/** The flags of `salvor operator`, checked. */
export function operatorSettings(flags: unknown): OperatorSettings {
  const { data, error } = Flags.safeParse(flags);
  if (error) {
    const [issue] = error.issues;
    const [key, ...inside] = issue?.path ?? [];
    const flag = String(key).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    const place = typeof inside[0] === "string" ? ` at ${issuePath(inside)}` : "";
    throw new SalvorError("BadRequest", `--${flag} is wrong${place}: ${describeIssue(issue ?? {})}.`);
  }
  const { image, imagePullPolicy, namespace, browserDefaults, ...rest } = data;
  return {
    ...rest,
    image: { name: image, pullPolicy: imagePullPolicy },
    namespaces: [...new Set(namespace)],
    defaults: browserDefaults,
  };
}

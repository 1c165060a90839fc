import { hash } from "node:crypto";

/** Raise it when the same request should give another picture, so that no cache or browser keeps the old one. */
const drawingVersion = 1;

export function keyOf(...parts: unknown[]): string {
  return hash("sha256", JSON.stringify([drawingVersion, ...parts]));
}

import { SalvorError } from "../../contract/errors.ts";

/** None is Unauthorized, which would say that the user's own session has ended. */
export function hubRefusal({ status, headers }: Response, subject: string, hasToken: boolean): SalvorError {
  const code = headers.get("x-error-code");
  if (code === "GatedRepo") return gated(subject);
  if (code === "RevisionNotFound") {
    return new SalvorError("NotFound", `${subject} has no such branch, tag or commit. Check the revision.`);
  }
  if (code === "EntryNotFound") return new SalvorError("NotFound", `${subject} no longer has this file.`);
  if (status === 401 && hasToken && code !== "RepoNotFound") {
    return new SalvorError("Forbidden", "The Hub does not accept this token. It may have expired: make a new one.");
  }
  // The Hub does not tell a private repository from one that does not exist.
  if (status === 401 || status === 404) {
    const advice = hasToken ? "and that the token may read it" : "or give a token if it is private";
    return new SalvorError("NotFound", `${subject} was not found. Check its name and its type, ${advice}.`);
  }
  if (status === 403) return new SalvorError("Forbidden", `${subject} may not be read. Check the token's permissions.`);
  const advice = status === 429 ? "It limits requests: wait five minutes, or give a token" : "Try again later";
  return new SalvorError("Unavailable", `The Hub answered with HTTP ${status}. ${advice}.`);
}

export function gated(subject: string): SalvorError {
  const message = `${subject} is gated. Accept its terms on its Hugging Face page, and give a token of that account.`;
  return new SalvorError("Forbidden", message);
}

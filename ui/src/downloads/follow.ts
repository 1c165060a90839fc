import type { DownloadStatus } from "../../../contract/download.ts";
import { get, RequestError } from "../api/request.ts";

export interface Trouble {
  /** `late`: the request has not come so far, but still may. */
  kind: "failed" | "incomplete" | "late" | "signed-out";
  message: string;
}

const firstPauseMs = 200;
const longestPauseMs = 3000;
const lateMs = 20_000;
const givenUpMs = 300_000;

const late: Trouble = {
  kind: "late",
  message: "Salvor has not been asked for it. Your browser may be waiting for your consent, or a proxy refused it.",
};
const forgotten: Trouble = { kind: "failed", message: "Salvor was restarted while it was being sent. Try again." };

async function ask(url: string, signal: AbortSignal): Promise<DownloadStatus["state"] | Trouble> {
  try {
    const { state, message } = await get<DownloadStatus>(url, signal);
    return state === "failed" || state === "incomplete" ? { kind: state, message: message ?? "" } : state;
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
    return { kind: error.status === 401 ? "signed-out" : "failed", message: error.message };
  }
}

/** Asks about a download until it has ended, and tells what is wrong with it whenever that changes. */
export async function followDownload(
  url: string,
  signal: AbortSignal,
  tell: (trouble: Trouble | undefined) => void,
): Promise<void> {
  const began = performance.now();
  let wasSeen = false;
  let isLate = false;
  let suspected: Trouble | undefined;
  for (let pauseMs = firstPauseMs; ; pauseMs = Math.min(pauseMs * 2, longestPauseMs)) {
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
    const answer = await ask(url, signal);
    const waitedMs = performance.now() - began;
    const trouble = typeof answer === "object" ? answer : answer === "unknown" && wasSeen ? forgotten : undefined;
    // A browser tries a broken download again by itself, so a trouble counts once it has been seen twice.
    if (trouble && suspected) return tell(trouble);
    suspected = trouble;
    if (answer === "done" || answer === "cancelled") return tell(undefined);
    wasSeen ||= answer === "running";
    if (isLate !== (!wasSeen && waitedMs > lateMs)) {
      isLate = !isLate;
      tell(isLate ? late : undefined);
    }
    if (isLate && waitedMs > givenUpMs) return;
  }
}

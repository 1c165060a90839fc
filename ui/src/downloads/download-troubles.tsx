import { CloseButton } from "@mantine/core";
import { useQuery, useQueryClient } from "@tanstack/react-query";
import { type ReactNode, useEffect, useState } from "react";
import { downloadParameter } from "../../../contract/download.ts";
import { parseQuery } from "../address/place.ts";
import { endSession } from "../api/cache.ts";
import { sessionQuery } from "../api/queries.ts";
import { ignoreRepeat } from "../api/repeats.ts";
import { apiUrl } from "../api/urls.ts";
import { Notice } from "../states/tone.tsx";
import { subjectOf } from "../words/phrases.ts";
import classes from "./downloads.module.css";
import { followDownload, type Trouble } from "./follow.ts";

const endings: Record<Trouble["kind"], string> = {
  failed: "failed",
  "signed-out": "failed",
  incomplete: "is not complete",
  late: "has not begun",
};

/** `crypto.randomUUID` is missing over plain http. */
function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function subjectAt({ search, pathname }: HTMLAnchorElement): string {
  if (pathname.endsWith("/audit/export") || pathname.includes("/records/exports/")) return "The export";
  const paths = search.split("&").flatMap((pair) => parseQuery(pair).get("path") || []);
  return paths.length > 0 ? `The download of ${subjectOf(paths)}` : "The download";
}

/**
 * Follows every download link of the page that leads to the API, and says why one fails. `secret` is the key of the
 * share link, on its page.
 */
export function DownloadTroubles({ secret }: { secret: string | undefined }): ReactNode {
  const cache = useQueryClient();
  const [troubles, setTroubles] = useState<(Trouble & { id: string; subject: string })[]>([]);
  const isSignedOut = useQuery({ ...sessionQuery, enabled: false }).data === null;
  // The names of one user's files are not for the next.
  useEffect(() => setTroubles((old) => old.filter(({ kind }) => isSignedOut && kind === "signed-out")), [isSignedOut]);

  useEffect(() => {
    const stop = new AbortController();
    const { signal } = stop;
    const begin = (event: MouseEvent): void => {
      const link = event.target instanceof Element ? event.target.closest("a[download]") : null;
      if (!(link instanceof HTMLAnchorElement) || !link.href.startsWith(new URL(apiUrl([]), document.baseURI).href))
        return;
      event.preventDefault();
      ignoreRepeat();
      const id = randomId();
      const href = `${link.href}${link.search ? "&" : "?"}${downloadParameter}=${id}`;
      Object.assign(document.createElement("a"), { href, download: "" }).click();
      const named = subjectAt(link);
      const tell = (trouble: Trouble | undefined): void => {
        const hasEnded = trouble?.kind === "signed-out";
        const subject = hasEnded ? "The download" : named;
        const others = (one: { id: string; subject: string; message: string }): boolean =>
          one.id !== id && (one.subject !== subject || one.message !== trouble?.message);
        setTroubles((old) => [...old.filter(others), ...(trouble ? [{ ...trouble, id, subject }] : [])]);
        if (hasEnded) endSession(cache);
      };
      const status = apiUrl([...(secret === undefined ? [] : ["public", secret]), "downloads", id]);
      followDownload(status, signal, tell).catch((error: unknown) => {
        if (!signal.aborted) throw error;
      });
    };
    document.addEventListener("click", begin, { signal });
    return () => stop.abort();
  }, [cache, secret]);

  if (troubles.length === 0) return null;
  return (
    <section className={classes.troubles} aria-label="Downloads">
      {troubles.map(({ id, kind, subject, message }) => (
        <Notice
          key={id}
          tone={kind === "incomplete" || kind === "late" ? "amber" : "red"}
          title={`${subject} ${endings[kind]}.`}
          action={
            <CloseButton aria-label="Dismiss" onClick={() => setTroubles(troubles.filter((one) => one.id !== id))} />
          }
        >
          {message}
        </Notice>
      ))}
    </section>
  );
}

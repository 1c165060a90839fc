import { useQueryClient } from "@tanstack/react-query";
import type { ComponentProps } from "react";
import { linkKey } from "./link.ts";

/** A browser only says that a download failed, so each one asks about the link again, and the page tells why. */
export function useDownload(): (href: string) => Pick<ComponentProps<"a">, "href" | "download" | "onClick"> {
  const cache = useQueryClient();
  return (href) => ({ href, download: "", onClick: () => void cache.invalidateQueries({ queryKey: linkKey }) });
}

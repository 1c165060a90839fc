import { useQueryClient } from "@tanstack/react-query";
import type { ComponentProps } from "react";
import { linkKey } from "./link.ts";

/** Each download asks about the link again, so that the page follows one that has ended or wants its password. */
export function useDownload(): (href: string) => Pick<ComponentProps<"a">, "href" | "download" | "onClick"> {
  const cache = useQueryClient();
  return (href) => ({ href, download: "", onClick: () => void cache.invalidateQueries({ queryKey: linkKey }) });
}

import { type UseQueryResult, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import type { StrategyName } from "../../../contract/preview.ts";
import { largePreviewOf, type Preview, type Subject } from "./queries.ts";

interface Pages {
  page: number;
  /** Null until the server has told, and for what has no pages. */
  pages: number | null;
  turnTo: (page: number) => void;
  drawn: UseQueryResult<Preview>;
}

/** A file as the server draws it, a page at a time. The count outlasts a page that is slow or fails. */
export function usePages(file: Subject, strategy?: StrategyName): Pages {
  const [page, turnTo] = useState(1);
  const [pages, setPages] = useState<number | null>(null);
  const drawn = useQuery(largePreviewOf(file, { strategy, page }));
  const told = drawn.data?.pages;
  if (told && told !== pages) setPages(told);
  return { page, pages, turnTo, drawn };
}

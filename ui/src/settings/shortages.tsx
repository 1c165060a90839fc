import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Readiness } from "../../../contract/readiness.ts";
import { get } from "../api/request.ts";
import { Notice } from "../states/tone.tsx";

/** Says that the server has run out of something, before a change fails for it. */
export function Shortages(): ReactNode {
  const { data } = useQuery({
    queryKey: ["readiness"],
    queryFn: ({ signal }) => get<Readiness>("readyz", signal),
    staleTime: 0,
    refetchInterval: 30_000,
  });
  return data?.shortages?.map(({ resource, message }) => (
    <Notice key={resource} tone="amber">
      {message}
    </Notice>
  ));
}

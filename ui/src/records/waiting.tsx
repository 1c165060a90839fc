import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Failure, Loading } from "../states/states.tsx";

/** In place of an answer that has not come. While a clone starts, it passes on what the server says about that. */
export function Waiting({ query, label }: { query: UseQueryResult<unknown>; label: string }): ReactNode {
  if (query.error) return <Failure error={query.error} onRetry={query.refetch} />;
  const reason = query.failureReason?.message;
  return <Loading label={reason ? `${reason} This page goes on by itself.` : label} />;
}

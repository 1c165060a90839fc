import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Redirect } from "wouter";
import { Loading } from "../states/states.tsx";
import { recordSourcesQuery } from "./sources.ts";

/** Where a server without locations starts: at its databases, if it has any. */
export function RecordsOrFiles(): ReactNode {
  const { data, isPending } = useQuery(recordSourcesQuery);
  if (isPending) return <Loading />;
  return <Redirect to={data?.sources.length ? "/records" : "/files"} replace />;
}

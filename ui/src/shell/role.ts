import { useQuery } from "@tanstack/react-query";
import { isAtLeast, type Role } from "../../../contract/role.ts";
import { sessionQuery } from "../api/queries.ts";

/** Whether the user has at least a role. It only decides what to offer: the server decides what is allowed. */
export function useRole(): (least: Role) => boolean {
  const role = useQuery(sessionQuery).data?.role;
  return (least) => role !== undefined && isAtLeast(role, least);
}

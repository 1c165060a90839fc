// biome-ignore lint/style/noRestrictedImports: This is its one use.
import { type UseMutationOptions, type UseMutationResult, useMutation } from "@tanstack/react-query";
import { useRef } from "react";
import { ignoreRepeat } from "./repeats.ts";

/**
 * `useMutation`, sent once however often it is asked for before its answer. `isPending` can't ensure that, since it
 * changes only with the next render. Inputs that are different strings are different actions, such as undo and purge.
 */
export function useAction<Answer, Input = void>(
  options: UseMutationOptions<Answer, Error, Input>,
): UseMutationResult<Answer, Error, Input> {
  const mutation = useMutation(options);
  const pending = useRef(new Set<string>());
  return {
    ...mutation,
    mutate: (...call) => {
      const [input] = call;
      const name = typeof input === "string" ? input : "";
      const names = pending.current;
      if (names.has(name)) return;
      names.add(name);
      ignoreRepeat();
      const settle = (): boolean => names.delete(name);
      // A failure is shown from `error`.
      mutation.mutateAsync(...call).then(settle, settle);
    },
    reset: () => {
      pending.current = new Set();
      mutation.reset();
    },
  };
}

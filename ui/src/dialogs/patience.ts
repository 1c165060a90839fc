import { useTimeout } from "@mantine/hooks";
import { useState } from "react";

const blinkMs = 300;

/** False at first, so that a check which is over in a blink shows no dialog at all. */
export function useHasWaited(): boolean {
  const [waited, setWaited] = useState(false);
  useTimeout(() => setWaited(true), blinkMs, { autoInvoke: true });
  return waited;
}

/**
 * A server nearby answers between the two halves of a double click. The second half would then send the request again,
 * or press whatever has taken the button's place.
 */

/** The usual longest pause in a double click. */
const repeatMs = 500;

/** The user's last click or key, and whether it began something. */
let last: { event: Event; hasActed: boolean } | undefined;

/** Says that the click or key being handled has begun something, so that its repeat does nothing. */
export function ignoreRepeat(): void {
  if (last) last.hasActed = true;
}

const isEnter = (event: Event): event is KeyboardEvent => event instanceof KeyboardEvent && event.key === "Enter";

function repeats(event: Event, earlier: Event): boolean {
  if (event instanceof MouseEvent) return event.detail > 1;
  if (!isEnter(event) || !isEnter(earlier)) return false;
  return event.repeat || (event.target === earlier.target && event.timeStamp - earlier.timeStamp < repeatMs);
}

function check(event: Event): void {
  // Enter and a label each cause a click of their own, which is part of the same press.
  if (event instanceof MouseEvent && event.detail === 0) return;
  if (last?.hasActed && repeats(event, last.event)) {
    event.preventDefault();
    event.stopImmediatePropagation();
  } else last = { event, hasActed: false };
}

export function watchForRepeats(): void {
  for (const type of ["click", "keydown", "input"]) window.addEventListener(type, check, { capture: true });
}

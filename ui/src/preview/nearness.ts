/** Which thumbnails are worth asking for: those in or near the window, unless the page is racing past them. */
import { type RefObject, useEffect, useState } from "react";

/** The page races while it moves by half a window or more within this time. */
const paceMs = 150;

const watchers = new Map<Element, (near: boolean) => void>();
const arrived = new Set<Element>();
let mark = { y: window.scrollY, time: 0 };
/** Stands for the latest leap, until the page has calmed down after it. */
let leap: object | undefined;

function announce(): void {
  if (leap) return;
  for (const element of arrived) watchers.get(element)?.(true);
  arrived.clear();
}

const observer = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) arrived.add(target);
      else if (!arrived.delete(target)) watchers.get(target)?.(false);
    }
    announce();
  },
  { rootMargin: "300px 0px" },
);

window.addEventListener("scroll", ({ timeStamp }) => {
  const here = { y: window.scrollY, time: timeStamp };
  const far = Math.abs(here.y - mark.y) > window.innerHeight / 2;
  if (far || here.time - mark.time > paceMs) mark = here;
  if (!far) return;
  leap = here;
  const calmDown = (): void => {
    if (leap !== here) return;
    leap = undefined;
    announce();
  };
  // On a slow machine a frame outlasts the timer, and only the next frames tell whether the page has stopped.
  setTimeout(() => requestAnimationFrame(() => requestAnimationFrame(calmDown)), paceMs);
});

export function useIsNear(ref: RefObject<Element | null>): boolean {
  const [near, setNear] = useState(false);
  useEffect(() => {
    const element = ref.current;
    if (!element) return;
    watchers.set(element, setNear);
    observer.observe(element);
    return () => {
      observer.unobserve(element);
      watchers.delete(element);
      arrived.delete(element);
    };
  }, [ref]);
  return near;
}

export function isOnScreen(element: Element | null): boolean {
  const box = element?.getBoundingClientRect();
  return box !== undefined && box.bottom > 0 && box.top < window.innerHeight;
}

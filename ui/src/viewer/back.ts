/**
 * Lets unsaved changes keep the browser's Back from the router. Chromium calls a window's listeners in the order in
 * which they were added, capturing or not, so main.tsx imports this before the router starts.
 */
export const back: { intercept?: () => void } = {};

window.addEventListener("popstate", (event) => {
  if (!back.intercept) return;
  event.stopImmediatePropagation();
  back.intercept();
});

import { useLayoutEffect, useState } from "preact/hooks";

export interface Place {
  /** The path's segments, decoded. */
  steps: string[];
  query: URLSearchParams;
}

export interface PageProps {
  /** The segments after the page's own. */
  rest: string[];
  query: URLSearchParams;
}

export interface AppPageProps extends PageProps {
  app: string;
}

const listeners = new Set<() => void>();
const guards = new Set<{ question: string }>();
/** Where in the history we are, so that a refused Back or Forward can be undone. */
let position: number = history.state?.position ?? 0;
let shownPath = location.pathname;

/** Asks first if a page has unsaved work. */
export function mayLeave(): boolean {
  const [guard] = guards;
  return !guard || confirm(guard.question);
}

function announce(): void {
  shownPath = location.pathname;
  for (const listener of listeners) listener();
}

/** `force` passes over a leave guard, as after a save. */
export function navigate(to: string, { replace = false, force = false } = {}): void {
  const url = new URL(to, location.href);
  const leaves = url.pathname !== shownPath;
  if (leaves && !force && !mayLeave()) return;
  if (replace || url.href === location.href) history.replaceState({ position }, "", url);
  else history.pushState({ position: ++position }, "", url);
  if (leaves) scrollTo(0, 0);
  announce();
}

/** Makes every plain link to a page of the console load in place. */
export function startRouter(): void {
  history.replaceState({ position }, "");
  addEventListener("popstate", () => {
    // A link to a #fragment makes an entry with no state.
    if (!history.state) history.replaceState({ position: position + 1 }, "");
    const arrived: number = history.state.position;
    if (location.pathname !== shownPath && !mayLeave()) return history.go(position - arrived);
    position = arrived;
    announce();
  });
  addEventListener("beforeunload", (event) => {
    if (guards.size > 0) event.preventDefault();
  });
  document.addEventListener("click", (event) => {
    const link = event.target instanceof Element ? event.target.closest("a[href]") : null;
    if (!(link instanceof HTMLAnchorElement) || event.defaultPrevented || event.button !== 0) return;
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    if (link.origin !== location.origin || link.target || link.hasAttribute("download")) return;
    if (link.pathname.startsWith("/api/") || link.getAttribute("href")?.startsWith("#")) return;
    event.preventDefault();
    navigate(link.href);
  });
}

function decode(step: string): string {
  try {
    return decodeURIComponent(step);
  } catch {
    return step;
  }
}

export function usePlace(): Place {
  const [, setHref] = useState(location.href);
  useLayoutEffect(() => {
    const listener = (): void => setHref(location.href);
    listeners.add(listener);
    listener();
    return () => void listeners.delete(listener);
  }, []);
  return { steps: shownPath.split("/").filter(Boolean).map(decode), query: new URLSearchParams(location.search) };
}

/** While `active`, leaving the page by a link, Back or closing the tab asks `question` first. */
export function useLeaveGuard(active: boolean, question: string): void {
  useLayoutEffect(() => {
    if (!active) return;
    const guard = { question };
    guards.add(guard);
    return () => void guards.delete(guard);
  }, [active, question]);
}
